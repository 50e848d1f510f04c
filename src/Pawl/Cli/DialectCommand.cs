using System.CommandLine;
using Pawl.Config;
using Pawl.Dialects;
using Pawl.Engine;
using Pawl.Settings;
using Pawl.Unattended;

namespace Pawl.Cli;

/// <summary>Runs Pawl in another tool's place. The arguments are that tool's, so Pawl's parser never sees them.</summary>
internal static class DialectCommand
{
    /// <summary>For the help alone.</summary>
    public static IEnumerable<Command> All() => Catalog.All.Select(dialect => new Command(dialect.Name, $"Stand in for {dialect.Title}, with its own settings"));

    public static Command For(Summons summons) => new Command(summons.Dialect.Name).Runs(invocation => RunAsync(invocation, summons));

    private static async Task<int> RunAsync(Invocation invocation, Summons summons)
    {
        var lodging = invocation.Lodging = new Lodging(summons);
        var (translation, terminal, time) = (lodging.Translation, invocation.Terminal, invocation.Time);
        if (translation.Answer is { } answer)
        {
            await Console.Out.WriteAsync(answer);
            return ExitCode.Done;
        }

        var config = new LiveConfig(invocation.ConfigFile);
        var usual = new ServerLog(() => config.Current.Serve.LogsJson, time);
        (terminal.Level, terminal.Format) = (translation.LogLevel, (level, message) => translation.Conduct.Line(level, message, time.GetLocalNow()) ?? usual.Line(level, message));
        translation.Notes.ToList().ForEach(invocation.Log.Warn);
        if (Variables.Get("PAWL_CONFIG") is not null)
        {
            invocation.Log.Warn($"PAWL_CONFIG is not read in {summons.Dialect.Title}'s place. 'pawl migrate' writes a file that 'pawl serve' runs.");
        }

        summons.HandOn();
        OwnContainer.Stays = !translation.RunsOnce;
        var charter = new Charter(EngineAddress.Find(null), Folders.State, invocation.ReadWriteBack) { HostHooks = invocation.IsOn(SwapFlags.HostHooks), UpdaterFlags = TakeOverCommand.FlagsOf(invocation) };
        return await translation.Conduct.RunAsync(new Mode(translation, charter, config, lodging.Listens, invocation.Log, time, invocation.Interrupted));
    }
}
