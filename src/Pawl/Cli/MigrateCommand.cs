using System.CommandLine;
using Pawl.Dialects;
using Pawl.Dialects.Migration;
using Pawl.Text;

namespace Pawl.Cli;

internal sealed class MigrateCommand
{
    private readonly Argument<string?> source = new("SOURCE") { Description = "A container, a Compose file or folder, a .env file or the tool's own file (default: the updater that runs)", Arity = ArgumentArity.ZeroOrOne };
    private readonly Option<string> from = new("--from") { HelpName = "TOOL", Description = $"Which tool it is: {Tools}" };
    private readonly Option<string> service = new("--service") { HelpName = "NAME", Description = "The updater's service, where a Compose file has several" };
    private readonly Option<string> secrets = new("--secrets") { HelpName = "FILE", Description = "Also write the variables that the settings refer to, with their values, to this new .env file" };
    private readonly Option<bool> print = new("--print") { Description = "Write the settings to standard output instead" };

    private static string Tools => Spelling.Alternatives([.. Catalog.All.Select(dialect => dialect.Name)]);

    public Command Build() => new Command("migrate", "Write the pawl.yml that equals another updater's settings") { source, from, service, secrets, print }.Runs(RunAsync);

    private async Task<int> RunAsync(Invocation invocation)
    {
        var (parsed, log) = (invocation.Parsed, invocation.Log);
        var (place, only) = (parsed.GetValue(source), parsed.GetValue(service));
        var named = parsed.GetValue(from) is { } tool ? Catalog.Named(tool) ?? throw Settings.Variables.Invalid(from.Name, tool, Tools) : null;

        // A stack's folder often has its container's name.
        var all = Path.Exists(place) && place.AsSpan().ContainsAny('/', '.') ? Predecessors.InFile(place, named) : await Predecessors.OnEngineAsync(await invocation.EngineAsync(), place, invocation.Interrupted);
        all = [.. all.Where(each => only is null || each.Name == only)];
        var found = (all.Count == 1 && named is not null && place is not null ? [all[0] with { Dialect = named }] : all).Where(each => each.Dialect is not null && (named ?? each.Dialect) == each.Dialect).ToList();
        if (found is not [{ Dialect: { } dialect } updater])
        {
            throw found.Count == 0
                ? new ProblemException($"Pawl sees no updater that it knows {(place is null ? "among the running containers" : $"in {Printable.Line(place, 200)}")}.", $"Name its container or file, and the tool with --from: {Tools}.")
                : new ProblemException($"There are several updaters: {Printable.Line(string.Join(", ", found.Select(each => each.Name)))}.", place is null ? "Name one." : "Choose one with --service.");
        }

        var translation = Translation.Of(dialect, updater.Setup with { IsMigration = true });
        var text = Memorandum.Settings(translation, updater.Name);
        translation.Notes.ToList().ForEach(log.Warn);
        if (parsed.GetValue(secrets) is { } path)
        {
            log.Info($"Wrote {invocation.ConfigFile.At(path).Create(Memorandum.Variables(translation), "migrate")}. It holds secrets.");
        }

        if (parsed.GetValue(print))
        {
            await Console.Out.WriteAsync(text);
            return ExitCode.Done;
        }

        log.Info($"Wrote {invocation.ConfigFile.Create(text, "migrate")}. Its first lines say what else 'pawl serve' needs. Stop {dialect.Title} before you start that.");
        return ExitCode.Done;
    }
}
