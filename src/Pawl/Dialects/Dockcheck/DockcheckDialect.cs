using System.Text.Json.Nodes;
using System.Text.RegularExpressions;
using Pawl.Checks;
using Pawl.Policies;

namespace Pawl.Dialects.Dockcheck;

internal sealed class DockcheckDialect : Dialect
{
    public const string Prefix = "mag37.dockcheck.";

    private const string Updates = "dockcheck.updates";

    public override string Name => "dockcheck";

    public override string Title => "dockcheck";

    public override IReadOnlyList<string> Programs => ["dockcheck", "dockcheck.sh"];

    public override IReadOnlyList<string> TrustWords => [Updates];

    public override bool HasVariable(string name) => false;

    public override bool HasFile(string name) => name == "dockcheck.config";

    public override IEnumerable<Alias> ReadLabels(IReadOnlyDictionary<string, string> labels) =>
        labels.TryGetValue(Prefix + "update", out var value) && Text.Switches.Parse(value) == true ? [new Alias(Selection.EnableLabel, "true", Prefix + "update", Updates)] : [];

    public override void Translate(Translation into)
    {
        var (options, document, isMigration) = (new Options(into), into.Document, into.Setup.IsMigration);
        (into.RunsOnce, into.LogLevel, into.Answer) = (true, LogLevel.Warning, options.Has('v') ? $"Pawl {About.Version}\n" : null);
        if (options.Misuse is not null || options.Has('h'))
        {
            into.Conduct = isMigration ? throw new ProblemException(options.Misuse ?? "-h only shows the help.", "See 'pawl dockcheck -h'.") : new Usage(options.Misuse);
            return;
        }

        void When(char letter, string key, JsonNode? value) => document.Set(key, options.Has(letter) ? value : null, options[letter]?.Source);
        static string Exactly(string name) => "~" + Regex.Escape(name);

        options.Names.ForEach(name => document.Add("select.names", Exactly(name), "a container's name"));
        Array.ForEach(Options.Split(options['e']?.Text), name => document.Add("select.exclude", Exactly(name), options['e']!.Source));
        Array.ForEach(Options.Split(options['E']?.Text), name => document.Set(["containers", Exactly(name), "monitor_only"], true, options['E']!.Source));
        document.Set("select.only_labels", options.Has('r') && !isMigration ? null : ContainerWorkload.ProjectLabel);
        When('l', "select.opt_in", true);
        When('l', "trust_labels", Updates);
        When('s', "select.include_stopped", true);
        When('d', "policies.default.minimum_age", $"{options.Number('d')}d");
        When('t', "registries.default.timeout", options.Number('t') > 0 ? $"{options.Number('t')}s" : null);
        When('x', "registries.default.concurrency", Math.Clamp(options.Number('x') ?? 1, 1, 256));
        When('p', "prune_images", options.Has('b') ? null : "dangling");
        When('b', "cleanup", true);
        When('b', "cleanup_older_than", $"{options.Number('b')}d");
        When('b', "policies.default.keep", 100);

        // The mode itself asks before it updates. A server has nobody to ask.
        document.Set("policies.default.approve", !isMigration || (options.Has('a') && !"nNR".Any(options.Has)) ? "auto" : "manual", options['a']?.Source);
        if (options['u'] is { } itself)
        {
            into.Ignore(itself.Source, "it would fetch the script over Pawl; Pawl does not replace its own program, so update it as you installed it");
        }

        foreach (var letter in "cfiIMrR".Where(letter => isMigration && options.Has(letter)))
        {
            into.Ignore(options[letter]!.Source, "only 'pawl dockcheck' does that");
        }

        into.Conduct = new Errand(options);
    }

    private sealed class Usage(string? misuse) : Conduct
    {
        public override async Task<int> RunAsync(Mode mode)
        {
            await (misuse is null ? Console.Out : Console.Error).WriteAsync(
                $"{misuse}\nUsage: pawl dockcheck [FLAG…] [NAME,NAME]\n\n".TrimStart() + string.Concat(Options.Known.Select(each => $"  -{each.Letter}  {each.Help}\n")));
            return 2;
        }
    }
}
