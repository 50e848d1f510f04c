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
    [Fact]
    public async Task No_recorded_command_flag_setting_label_route_or_field_has_gone()
    {
        await using var door = await Door.OpenAsync();
        var document = JsonNode.Parse((await door.Stranger().GetAsync("/api/v1/openapi.json")).Is(200).Text);
        HashSet<string> offered =
        [
            .. CommandLines(),
            .. Keys(Section.Describe(root => Configuration.Read(root)), "setting "),
            .. PolicyKey.All.Select(key => key.Label).Concat(KnownLabels.Plain).Select(label => $"label {label}"),
            .. door.App.Services.GetRequiredService<EndpointDataSource>().Endpoints.Cast<RouteEndpoint>()
                .SelectMany(route => route.Metadata.GetMetadata<IHttpMethodMetadata>()?.HttpMethods ?? ["ANY"], (route, method) => $"route {method} {route.RoutePattern.RawText}"),
            .. document.Members("components", "schemas").SelectMany(schema => Keys(schema.Value, $"field {schema.Key}.")),
        ];

        var recorded = await Offered.HoldsStillAsync("surface.txt", offered);
        Assert.Equal(["command", "field", "flag", "label", "route", "setting"], recorded.Select(line => line.Split(' ')[0]).Distinct());
    }

    internal static IEnumerable<string> CommandLines() => Commands(CommandLine.Build(), "pawl");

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
