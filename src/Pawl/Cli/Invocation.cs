using System.CommandLine;
using System.CommandLine.Parsing;
using System.Runtime.InteropServices;
using Pawl.Config;
using Pawl.Engine;
using Pawl.Settings;

namespace Pawl.Cli;

/// <summary>One run of one command: its words, its terminal and its engine.</summary>
internal sealed class Invocation : IDisposable
{
    private readonly CancellationTokenSource interrupt = new();
    private readonly PosixSignalRegistration[] signals;
    private EngineClient? engine;

    public Invocation(ParseResult parsed, Terminal terminal)
    {
        (Parsed, Terminal) = (parsed, terminal);
        signals = [.. new[] { PosixSignal.SIGINT, PosixSignal.SIGTERM, PosixSignal.SIGHUP }.Select(signal => PosixSignalRegistration.Create(signal, OnSignal))];
    }

    public ParseResult Parsed { get; }

    public Terminal Terminal { get; }

    public Log Log => Terminal.Log;

    public TimeProvider Time { get; } = TimeProvider.System;

    /// <summary>Ctrl-C, SIGTERM or a closed terminal.</summary>
    public CancellationToken Interrupted => interrupt.Token;

    /// <summary>Who typed it, for the history.</summary>
    public string Actor => field ??= $"{Variables.Get("SUDO_USER") ?? Environment.UserName}@{Environment.MachineName}";

    public bool WantsJson => Parsed.GetValue(GlobalFlags.Json);

    /// <summary>The dialect's mode that this run is, or is part of. Its settings stand in for pawl.yml.</summary>
    public Dialects.Lodging? Lodging { get; set; }

    public ConfigFile ConfigFile => Lodging?.ConfigFile(Setting) ?? new(Parsed.GetValue(GlobalFlags.Config) ?? Variables.Get("PAWL_CONFIG"), Setting);

    public Configuration Config => field ??= ConfigFile.Load();

    public async Task<EngineClient> EngineAsync() =>
        engine ??= await EngineClient.ConnectAsync(EngineAddress.Find(Parsed.GetValue(GlobalFlags.Host)), Log, Interrupted);

    public void Dispose()
    {
        Array.ForEach(signals, signal => signal.Dispose());
        engine?.Dispose();
        interrupt.Dispose();
    }

    private Given? Setting(string variable) => variable == HostSettings.Flag ? Parsed.GetValue(GlobalFlags.Host) is { } host ? new Given(host, variable) : null : FlagFor(variable) ?? Given.OfVariable(variable);

    /// <summary><c>--log-format</c> stands for <c>PAWL_LOG_FORMAT</c>.</summary>
    private Given? FlagFor(string variable) => Parsed.CommandResult.Children.OfType<OptionResult>()
        .Where(flag => !flag.Implicit && SettingFlags.VariableOf(flag.Option) == variable)
        .Select(flag => new Given(flag.Tokens.Count == 0 ? "true" : string.Join(',', flag.Tokens.Select(token => token.Value)), flag.Option.Name))
        .FirstOrDefault();

    private void OnSignal(PosixSignalContext context)
    {
        context.Cancel = true;
        if (interrupt.IsCancellationRequested)
        {
            Log.Info("Still finishing or undoing what has begun.");
        }

        _ = interrupt.CancelAsync();
    }
}
