using System.Text.Json.Nodes;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.OpenApi;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.OpenApi;
using Pawl.Server.Access;

namespace Pawl.Server.Api;

/// <summary>The OpenAPI document. It is generated from the routes when it is first asked for.</summary>
internal sealed class ApiDocument
{
    private readonly Lock gate = new();
    private Task<string>? text;

    public static void Configure(OpenApiOptions options)
    {
        options.ShouldInclude = route => route.RelativePath?.Split('/')[0] is "api" or "auth"
            && route.ActionDescriptor.EndpointMetadata is var marks && (!marks.OfType<Alias>().Any() || marks.OfType<Included>().Any());
        options.AddOperationTransformer(DescribeAsync);

        // What is null is left out, so it cannot be required.
        options.AddSchemaTransformer((schema, context, _) =>
        {
            schema.Required?.ExceptWith(context.JsonTypeInfo.Properties.Where(property => property.IsGetNullable).Select(property => property.Name));
            return Task.CompletedTask;
        });
    }

    public Task<string> TextAsync(HttpContext context)
    {
        lock (gate)
        {
            return text ??= GenerateAsync(context.RequestServices.GetRequiredKeyedService<IOpenApiDocumentProvider>("v1"), context.Request.PathBase);
        }
    }

    private static async Task<string> GenerateAsync(IOpenApiDocumentProvider provider, PathString basePath)
    {
        var document = await provider.GetOpenApiDocumentAsync();
        document.Info = new OpenApiInfo { Title = "Pawl", Version = About.Version, Description = "Each route under /api/v1 also answers under /api." };
        document.Servers = [new OpenApiServer { Url = basePath.HasValue ? basePath.Value : "/" }];
        document.AddComponent<IOpenApiSecurityScheme>("bearer", new OpenApiSecurityScheme { Type = SecuritySchemeType.Http, Scheme = "bearer" });
        document.AddComponent<IOpenApiSecurityScheme>("basic", new OpenApiSecurityScheme { Type = SecuritySchemeType.Http, Scheme = "basic" });
        document.Security = [new() { [new("bearer", document)] = [] }, new() { [new("basic", document)] = [] }];
        return await document.SerializeAsJsonAsync(OpenApiSpecVersion.OpenApi3_1);
    }

    private static async Task DescribeAsync(OpenApiOperation operation, OpenApiOperationTransformerContext context, CancellationToken ct)
    {
        var marks = context.Description.ActionDescriptor.EndpointMetadata;
        async Task<Dictionary<string, OpenApiMediaType>> JsonAsync(Type type)
        {
            context.Document!.AddComponent<IOpenApiSchema>(type.Name, await context.GetOrCreateSchemaAsync(type, null, ct));
            return new() { ["application/json"] = new OpenApiMediaType { Schema = new OpenApiSchemaReference(type.Name, context.Document) } };
        }

        var role = (marks.OfType<Need>().LastOrDefault() ?? new Need(Role.Admin)).Role;
        operation.AddExtension("x-role", new JsonNodeExtension(JsonValue.Create(role?.ToString().ToLowerInvariant() ?? "none")));
        operation.Security = role is null ? [] : null;
        operation.Responses!["default"] = new OpenApiResponse { Description = "A refusal, with its cause and its fix", Content = await JsonAsync(typeof(Refused)) };
        if (marks.OfType<TakesBody>().FirstOrDefault() is { } body)
        {
            operation.RequestBody = new OpenApiRequestBody { Content = await JsonAsync(body.Type) };
        }

        if (marks.OfType<Confirmation>().FirstOrDefault() is { } confirmation)
        {
            (operation.Parameters ??= []).Add(
                new OpenApiParameter { Name = Confirmation.Header, In = ParameterLocation.Header, Required = true, Schema = new OpenApiSchema { Type = JsonSchemaType.String, Const = confirmation.Action } });
        }
    }

    /// <summary>Marks the unversioned copy of a route, which the document leaves out.</summary>
    public sealed record Alias;

    /// <summary>Marks a copy that answers in another shape, and so is described.</summary>
    public sealed record Included;
}
