using System.Text;
using System.Text.Json;
using Pawl.Checks;
using Pawl.Images;
using Pawl.Policies;
using Pawl.Text;
using Pawl.Versions;

namespace Pawl.Config;

/// <summary>The first <c>pawl.yml</c> for what runs on a host. As written it updates nothing unasked.</summary>
internal static class Starter
{
    private static readonly string[] Databases =
        ["postgres", "postgis", "timescaledb", "pgvector", "mysql", "mariadb", "percona", "mongo", "redis", "valkey", "elasticsearch", "opensearch", "influxdb", "clickhouse", "cassandra", "couchdb", "neo4j", "rabbitmq"];

    public static string For(IReadOnlyList<Workload> workloads)
    {
        var text = new StringBuilder("""
            # Pawl's rules. 'pawl config check' validates them, and a running server picks up each edit.
            # 'pawl explain NAME' shows what they mean for one container.

            # timezone: Europe/Berlin        # of windows and schedules (default: the system's)
            # interval: 6h                   # how often 'pawl serve' checks

            policies:
              default:
                strategy: digest             # stay on the tag; patch, minor and major move to newer ones
                approve: manual              # auto lets 'pawl serve' update without asking
                # minimum_age: 3d            # let others find a release's faults first
                # schedule: "02:00-05:00"    # when updates may begin

              database:
                strategy: digest
                approve: manual
                snapshot: true               # copy the data first, and put it back on a rollback

            # By name, Compose service or pattern. An entry takes any key of a policy, and goes before labels.
            containers:

            """);
        foreach (var workload in workloads)
        {
            var name = workload.Service is null ? workload.Name : $"{workload.Project}/{workload.Service}";
            if (text.ToString().Contains($"\n  {Quote(name)}:", StringComparison.Ordinal))
            {
                continue;
            }

            text.Append("  ").Append(Quote(name)).Append(":  # ").AppendLine(Printable.Line(workload.Image)).Append("    ").AppendLine(Advice(workload));
        }

        var example = workloads.Where(workload => workload.Project is not null).GroupBy(workload => workload.Project!).FirstOrDefault(stack => stack.Count() > 1);
        return text.Append(System.Globalization.CultureInfo.InvariantCulture, $"""

            # Containers that update as one: if one fails, all go back.
            # groups:
            #   {Quote(example?.Key ?? "shop")}:
            #     members: [{string.Join(", ", example?.Select(workload => Quote(workload.Name)) ?? ["db", "app"])}]
            #     strategy: rolling

            # notify:
            #   - url: ntfy://ntfy.example.com/updates

            """).ToString();
    }

    // An entry would overrule the labels that the user has already set.
    private static string Advice(Workload workload) => (ImageReference.TryParse(workload.Image, out var reference, out _) ? reference : null) switch
    {
        _ when workload.SkipReason is { } why => $"# Never updated: {Printable.Line(why)}.",
        _ when workload.Labels.Own(PolicyResolver.PolicyLabel) is not null => "# Its label picks its policy.",
        { } image when image.Repository.Path.Split('/')[^1].Split('-') is var words && Databases.Any(words[0].StartsWith) && !words.Intersect(["exporter", "express", "commander"]).Any() => "policy: database",
        { Tag: { } tag } when TagVersion.Parse(tag)?.Numbers.Length > 2 => "# strategy: patch            # its tag is exact, so it moves only with this",
        _ => "# approve: auto",
    };

    private static string Quote(string name) => name.All(letter => char.IsAsciiLetterOrDigit(letter) || letter is '-' or '_' or '.' or '/') && char.IsAsciiLetter(name.FirstOrDefault())
        ? name
        : $"\"{JsonEncodedText.Encode(name)}\"";
}
