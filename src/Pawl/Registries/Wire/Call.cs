namespace Pawl.Registries.Wire;

/// <summary>A request, as a value that can be sent more than once.</summary>
internal sealed record Call(HttpMethod Method, Uri Url)
{
    public const int MiB = 1024 * 1024;

    public string? Authorization { get; init; }

    public string Accept { get; init; } = "application/json";

    public IReadOnlyList<(string Name, string Value)> Headers { get; init; } = [];

    public (string Type, string Text)? Body { get; init; }

    /// <summary>The most bytes that the answer may have.</summary>
    public int Limit { get; init; } = 8 * MiB;

    public string Kind => Url.AbsolutePath.Split('/') switch
    {
        ["", "v2", ""] => "challenge",
        [.., "manifests", _] => Method == HttpMethod.Head ? "digest_head" : "digest_get",
        [.., "tags", "list"] => "tags",
        var parts => parts.Contains("blobs") ? "blob" : Url.Query.Contains("service=", StringComparison.Ordinal) || Body is not null ? "token" : "other",
    };

    /// <summary>Leaves out the query, where storage services put their signatures.</summary>
    public override string ToString() => $"{Method} {Url.Scheme}://{Url.Authority}{Url.AbsolutePath}";
}
