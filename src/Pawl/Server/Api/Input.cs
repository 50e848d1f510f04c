using System.Globalization;
using System.Text;
using System.Text.Json;
using System.Text.Json.Serialization.Metadata;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Pawl.Server.Access;
using Pawl.Text;

namespace Pawl.Server.Api;

/// <summary>Tells the OpenAPI document of a route's body.</summary>
internal sealed record TakesBody(Type Type);

/// <summary>Tells the OpenAPI document of a route's confirmation.</summary>
internal sealed record Confirmation(string Action)
{
    public const string Header = "X-DD-Confirm-Action";

    /// <summary>Refuses a request that lacks what its route asks for.</summary>
    public static void Demand(HttpContext context)
    {
        if (context.GetEndpoint()!.Metadata.GetRequiredMetadata<Confirmation>().Action is var action && context.Request.Headers[Header] != action)
        {
            throw new Refusal(StatusCodes.Status428PreconditionRequired, "This request has to be confirmed.", $"Add the header '{Header}: {action}'.");
        }
    }
}

/// <summary>Reads bodies and queries. The framework's own binding refuses without saying why.</summary>
internal static class Input
{
    public static RouteHandlerBuilder Takes<T>(this RouteHandlerBuilder route) => route.WithMetadata(new TakesBody(typeof(T)));

    /// <summary>The server refuses one that is past its limit.</summary>
    public static async Task<byte[]> BytesAsync(this HttpContext context)
    {
        using var body = new MemoryStream();
        await context.Request.Body.CopyToAsync(body, context.RequestAborted);
        return body.ToArray();
    }

    /// <summary>No body reads as <c>{}</c>.</summary>
    public static async Task<T> BodyAsync<T>(this HttpContext context, JsonTypeInfo<T> type)
    {
        using var reader = new StreamReader(new MemoryStream(await context.BytesAsync()), Encoding.UTF8, detectEncodingFromByteOrderMarks: true);
        var text = await reader.ReadToEndAsync(context.RequestAborted);
        try
        {
            return JsonSerializer.Deserialize(string.IsNullOrWhiteSpace(text) ? "{}" : text, type) ?? throw new JsonException();
        }
        catch (JsonException cause)
        {
            throw Faults.Invalid(
                cause.Path is null or "$" ? "The body is not a JSON object." : $"The body's '{Printable.Line(cause.Path.TrimStart('$', '.'), 80)}' is unknown here, of the wrong type, or no JSON.",
                $"Send an object with {Spelling.Alternatives([.. type.Properties.Select(property => property.Name)])}; /api/openapi.json has the types.");
        }
    }

    public static int? Number(string name, string? text, int least, int most) => string.IsNullOrEmpty(text) ? null
        : int.TryParse(text, CultureInfo.InvariantCulture, out var number) && number >= least && number <= most ? number : throw Wrong(name, text, $"a whole number from {least} to {most}");

    public static bool? Switch(string name, string? text) => string.IsNullOrEmpty(text) ? null : Switches.Parse(text) ?? throw Wrong(name, text, Switches.Examples);

    /// <summary>A query turns the plus of an offset into a space.</summary>
    public static DateTimeOffset? Time(string name, string? text) => string.IsNullOrEmpty(text) ? null
        : uint.TryParse(text, CultureInfo.InvariantCulture, out var seconds) ? DateTimeOffset.FromUnixTimeSeconds(seconds)
        : DateTimeOffset.TryParse(text.Contains('T', StringComparison.Ordinal) ? text.Replace(' ', '+') : text, CultureInfo.InvariantCulture, DateTimeStyles.AssumeUniversal, out var time) ? time
        : throw Wrong(name, text, "a time such as 2026-03-01T12:00:00Z");

    public static string? Word(string name, string? text, params string[] words) => string.IsNullOrEmpty(text) ? null
        : Array.Find(words, word => word.Equals(text.Trim(), StringComparison.OrdinalIgnoreCase)) ?? throw Wrong(name, text, Spelling.Alternatives(words));

    public static Refusal Wrong(string name, string? text, string expected) =>
        Faults.Invalid(text is null ? $"'{name}' is missing." : $"'{name}' is '{Printable.Line(text, 80)}', which Pawl cannot use.", $"Set it to {expected}.");
}
