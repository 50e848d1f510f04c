using Pawl.Notifications.Wording;
using Pawl.Policies;
using Pawl.Settings;
using Pawl.Yaml;

namespace Pawl.Dialects.Diun;

/// <summary>Diun only tells. No label and no request makes its mode update anything.</summary>
internal sealed class DiunDialect : Dialect
{
    private static readonly string[] Places = ["/etc/diun/diun.yml", "/etc/diun/diun.yaml", "diun.yml", "diun.yaml"];

    private static readonly Knob[] Flags =
    [
        new("--config", "CONFIG"), new("--log-level", "LOG_LEVEL"), new("--log-json", "LOG_JSON", IsSwitch: true), new("--help", null, IsSwitch: true, Short: 'h'),
        new("--log-caller", "LOG_CALLER", IsSwitch: true) { Ignored = "Pawl's log names no source lines" },
        new("--log-nocolor", "LOG_NOCOLOR", IsSwitch: true) { Ignored = "the server's log has no colours" },
        new("--grpc-authority", "GRPC_AUTHORITY") { Ignored = "Pawl has no gRPC service" },
        new("--profiler", "PROFILER") { Ignored = "Pawl has no profiler" },
        new("--profiler-path", "PROFILER_PATH") { Ignored = "Pawl has no profiler" },
    ];

    public override string Name => "diun";

    public override string Title => "Diun";

    public override IReadOnlyList<string> SharedCommands => ["serve"];

    public override IReadOnlyList<string> TrustWords => [DiunLabels.Watch];

    public override Func<Given?, Given?, Voice>? MakeVoice => (title, body) => new DiunVoice(title, body);

    public override bool HasVariable(string name) => name.StartsWith("DIUN_", StringComparison.Ordinal);

    public override bool HasFile(string name) => name.ToLowerInvariant() is "diun.yml" or "diun.yaml";

    public override IReadOnlyList<(string, string)> IdleLabels => DiunLabels.Idle;

    public override IEnumerable<Alias> ReadLabels(IReadOnlyDictionary<string, string> labels) => DiunLabels.Read(labels);

    public override void Translate(Translation into)
    {
        var knobs = new Knobs(into, Flags);
        if (knobs.On("--help") is not null)
        {
            into.Answer = "Pawl stands in for 'diun serve'. It reads DIUN_* variables and diun.yml, and takes --config, --log-level and --log-json.\n";
            return;
        }

        if (knobs.Words is not ([] or ["serve"]))
        {
            into.Fault("Of Diun's commands, Pawl has only 'serve'.", "Use 'pawl notify test' to try the notifiers, and 'pawl check' to list the images.");
        }

        into.Document.Set("log_format", knobs.On("--log-json") is null ? null : "json");
        into.LogLevel = knobs.Choice("--log-level", "trace", "debug", "info", "warn", "error", "fatal", "panic") switch { "trace" or "debug" => LogLevel.Debug, "warn" => LogLevel.Warning, null or "info" => LogLevel.Info, _ => null };
        var root = new Branch(into, Settings(into, knobs.Find("--config")));
        Array.FindAll(Flags, flag => flag.Ignored is not null && knobs.Find(flag.Flag!) is not null).ToList().ForEach(flag => into.Ignore(knobs.Find(flag.Flag!)!.Source, flag.Ignored!));
        DiunSettings.Translate(root);
        DiunNotifiers.Translate(root.At("NOTIF"));
        root.Ignore("Pawl has no equal of it");
    }

    /// <summary>The file's keys under the names of their variables, which go first.</summary>
    private Dictionary<string, Given> Settings(Translation into, Given? named)
    {
        Dictionary<string, Given> values = [];
        void Take(YamlNode node, string name, string shown)
        {
            if (node is YamlMap { Entries.Count: > 0 } map)
            {
                map.Entries.Where(_ => name.Length < 200 && values.Count < 10_000).ToList().ForEach(entry => Take(entry.Value, $"{name}_{entry.Key.Value.Trim().ToUpperInvariant()}", $"{shown}.{entry.Key.Value}"));
            }
            else if (node is YamlList list && list.Items.Exists(item => item is YamlMap))
            {
                list.Items.Index().Where(_ => name.Length < 200 && values.Count < 10_000).ToList().ForEach(item => Take(item.Item, $"{name}_{item.Index}", $"{shown}[{item.Index}]"));
            }
            else if (node is YamlScalar { IsNull: false } or YamlList { Items.Count: > 0 } || name.Split('_') is [_, "PROVIDERS", _])
            {
                // A provider's bare name turns it on. Any other empty key is unset.
                var text = node is YamlScalar { IsNull: false } scalar ? scalar.Value : node is YamlList items ? string.Join('\n', items.Items.OfType<YamlScalar>().Select(item => item.Value)) + "\n" : "true";
                values[name.TrimStart('_')] = new Given(text, shown.TrimStart('.'));
            }
        }

        var path = into.Setup.File ?? named?.Text ?? Places.FirstOrDefault(place => into.Try(() => into.Setup.Read(place)) is not null);
        if (path is not null && into.Try(() => YamlReader.Read(into.Setup.Read(path) ?? throw new ProblemException($"There is no file {Text.Printable.Line(path)}.", "Mount it, or mend the path.")), named?.Source) is [YamlMap file, ..])
        {
            Take(file, "", "");
        }

        foreach (var name in into.Setup.Variables.Keys.Where(name => HasVariable(name) && into.Setup.Variable(name) is not null))
        {
            values[name["DIUN_".Length..].ToUpperInvariant()] = new Given(into.Setup.Variable(name)!, name);
        }

        return values;
    }
}
