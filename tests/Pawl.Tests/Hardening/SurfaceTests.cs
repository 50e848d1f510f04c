using System.CommandLine;
using System.Text.Json.Nodes;
using Microsoft.AspNetCore.Routing;
using Microsoft.Extensions.DependencyInjection;
using Pawl.Cli;
using Pawl.Config;
using Pawl.Policies;
using Pawl.Settings;
using Pawl.Tests.Access;
using Pawl.Text;

namespace Pawl.Tests.Hardening;

public sealed class SurfaceTests
{
    /// <summary>TEST_RECORD=1 adds what is new to the record. It takes nothing out.</summary>
    [Fact]
    public async Task No_recorded_command_flag_setting_label_route_or_field_has_gone()
    {
        await using var door = await Door.OpenAsync();
        var (record, document) = ($"{Rig.ProjectRoot}/tests/Pawl.Tests/Hardening/surface.txt", JsonNode.Parse((await door.Stranger().GetAsync("/api/v1/openapi.json")).Is(200).Text));
        HashSet<string> offered =
        [
            .. Commands(CommandLine.Build(), "pawl"),
            .. Keys(Section.Describe(root => Configuration.Read(root)), "setting "),
            .. PolicyKey.All.Select(key => key.Label).Concat(KnownLabels.Plain).Select(label => $"label {label}"),
            .. door.App.Services.GetRequiredService<EndpointDataSource>().Endpoints.Cast<RouteEndpoint>()
                .SelectMany(route => route.Metadata.GetMetadata<IHttpMethodMetadata>()?.HttpMethods ?? ["ANY"], (route, method) => $"route {method} {route.RoutePattern.RawText}"),
            .. document.Members("components", "schemas").SelectMany(schema => Keys(schema.Value, $"field {schema.Key}.")),
        ];
        if (Environment.GetEnvironmentVariable("TEST_RECORD") is not null)
        {
            await File.WriteAllLinesAsync(record, offered.Union(File.ReadLines(record)).Order(StringComparer.Ordinal).ToList(), TestContext.Current.CancellationToken);
        }

        var recorded = await File.ReadAllLinesAsync(record, TestContext.Current.CancellationToken);
        Assert.Equal(["command", "field", "flag", "label", "route", "setting"], recorded.Select(line => line.Split(' ')[0]).Distinct());
        Assert.True(offered.IsSupersetOf(recorded), $"Users rely on these:\n{string.Join('\n', recorded.Except(offered))}");
    }

    private static IEnumerable<string> Commands(Command command, string typed) =>
    [
        .. command.Options.SelectMany(option => option.Aliases.Append(option.Name)).Select(name => $"flag {typed} {name}"),
        .. command.Subcommands.SelectMany(inner => inner.Aliases.Append(inner.Name).Select(name => $"command {typed} {name}").Concat(Commands(inner, $"{typed} {inner.Name}"))),
    ];

    private static IEnumerable<string> Keys(JsonNode? schema, string path) => schema is not JsonObject ? [] :
    [
        .. schema.Members("properties").SelectMany(key => Keys(key.Value, $"{path}{key.Key}.").Append(path + key.Key)),
        .. Keys(schema["additionalProperties"] ?? schema["items"], $"{path}*."),
    ];
}
