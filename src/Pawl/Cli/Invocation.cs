using System.CommandLine;
using System.CommandLine.Parsing;
using System.Runtime.InteropServices;
using System.Text.Json.Nodes;
using Pawl.Config;
using Pawl.Engine;
using Pawl.Registries;
using Pawl.Settings;
using Pawl.Unattended;

namespace Pawl.Cli;

/// <summary>One run of one command: its words, its terminal and its hosts. <see cref="At"/> gives the same run as one host sees it.</summary>
internal sealed class Invocation : IDisposable
{
    private readonly CancellationTokenSource interrupt;
    private readonly PosixSignalRegistration[] signals = [];
    private readonly Invocation? whole;
    private readonly Lazy<Configuration> config;
    private readonly Lazy<HostChoice> hosts;
    private readonly Lazy<SharedLookups> lookups;
    private readonly DateTimeOffset began;
    private readonly List<IDisposable> kept = [];
    private EngineClient? engine;
    private RegistryClient? registry;

    public Invocation(ParseResult parsed, Terminal terminal)
    {
        (Parsed, Terminal, Log, interrupt, began) = (parsed, terminal, terminal.Log, new CancellationTokenSource(), Time.GetUtcNow());
        (config, hosts, lookups) = (new(() => ConfigFile.Load()), new(() => new HostChoice(this)), new(() => new SharedLookups(Log, Time)));
        signals = [.. new[] { PosixSignal.SIGINT, PosixSignal.SIGTERM, PosixSignal.SIGHUP }.Select(signal => PosixSignalRegistration.Create(signal, OnSignal))];
    }

    private Invocation(Invocation whole, HostSettings host)
    {
        (this.whole, Host, Parsed, Terminal, Lodging) = (whole, host, whole.Parsed, whole.Terminal, whole.Lodging);
        (interrupt, config, hosts, lookups, began) = (whole.interrupt, whole.config, whole.hosts, whole.lookups, whole.began);
        Log = new Log((level, message) => Terminal.Write(level, Hosts.All.Count > 1 ? $"[{host.Name}] {message}" : message));
    }

    public ParseResult Parsed { get; }

    public Terminal Terminal { get; }

    public Log Log { get; }

    /// <summary>Null for the run as a whole.</summary>
    public HostSettings? Host { get; }

    public HostChoice Hosts => hosts.Value;

    /// <summary>When this host last answered, this run included.</summary>
    public DateTimeOffset? SeenAt => engine is not null ? began : Hosts.Find(Host!.Name)?.SeenAt is { } seen ? DateTimeOffset.FromUnixTimeMilliseconds(seen) : null;

    /// <summary>For showing a time, which must work under a broken file too.</summary>
    public TimeZoneInfo Zone => config.IsValueCreated ? config.Value.Zone : TimeZoneInfo.Local;

    public TimeProvider Time { get; } = TimeProvider.System;

    /// <summary>Ctrl-C, SIGTERM or a closed terminal.</summary>
    public CancellationToken Interrupted => interrupt.Token;

    /// <summary>Who typed it, for the history.</summary>
    public string Actor => field ??= $"{Variables.Get("SUDO_USER") ?? Environment.UserName}@{Environment.MachineName}";

    public bool WantsJson => Parsed.GetValue(GlobalFlags.Json);

    /// <summary>The dialect's mode that this run is, or is part of. Its settings stand in for pawl.yml.</summary>
    public Dialects.Lodging? Lodging { get; set; }

    public ConfigFile ConfigFile => Lodging?.ConfigFile(Setting) ?? new(Parsed.GetValue(GlobalFlags.Config) ?? Variables.Get("PAWL_CONFIG"), Setting);

    public Configuration Config => Host is null ? config.Value : config.Value.For(Host.Name);

    public Invocation At(HostSettings host) => new(this, host);

    /// <summary>That of the host, or for the run as a whole that of the usual one.</summary>
    public async Task<EngineClient> EngineAsync()
    {
        if (Host is null)
        {
            return await Hosts.Usual.EngineAsync();
        }

        if (engine is null)
        {
            engine = await EngineClient.ConnectAsync(Host.Engine ?? throw HostChoice.OutOfReach(Host.Name), Log, Interrupted);
            Hosts.Saw(Host.Name, engine.Info.Key);
        }

        return engine;
    }

    /// <summary>Hosts share it, and so each look-up, unless their engines have different mirrors or insecure registries. It ends with the run.</summary>
    public RegistryClient RegistryFor(EngineClient? its) => registry ??= lookups.Value.Borrow(Config.Registries, its?.Info, began).Client;

    /// <summary>Disposes of it when the run ends.</summary>
    public T Keep<T>(T thing) where T : IDisposable
    {
        kept.Add(thing);
        return thing;
    }

    /// <summary>A container's name as people see it and type it.</summary>
    public string Shown(string name) => Host is null || !Hosts.AreNamed || Host.Is(HostSettings.Local) && Hosts.All.Count == 1 ? name : $"{Host.Name}/{name}";

    /// <summary>Adds the host to a row of JSON.</summary>
    public JsonObject Marked(JsonObject row)
    {
        row["host"] = Host?.Name ?? HostSettings.Local;
        return row;
    }

    /// <summary>A <c>PAWL_*</c> variable, or the flag that stands for it.</summary>
    public Given? Setting(string variable) => variable == HostSettings.Flag ? Parsed.GetValue(GlobalFlags.Host) is { } host ? new Given(host, variable) : null : FlagFor(variable) ?? Given.OfVariable(variable);

    /// <summary>Lets go of what it and its hosts keep, such as their states.</summary>
    public void Release()
    {
        kept.ForEach(thing => thing.Dispose());
        kept.Clear();
        (whole is null && hosts.IsValueCreated ? Hosts.All : []).ToList().ForEach(at => at.Release());
    }

    public void Dispose()
    {
        Release();
        engine?.Dispose();
        if (whole is null)
        {
            Array.ForEach(signals, signal => signal.Dispose());
            (hosts.IsValueCreated ? Hosts.All : []).ToList().ForEach(at => at.Dispose());
            (lookups.IsValueCreated ? lookups.Value : null)?.Dispose();
            interrupt.Dispose();
        }
    }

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
