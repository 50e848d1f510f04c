using Pawl.Text;

namespace Pawl.Agents;

/// <summary>What an agent is started with.</summary>
internal sealed record AgentOptions(Uri Controller)
{
    public string? JoinToken { get; init; }

    /// <summary>Null for its engine's host name.</summary>
    public string? Name { get; init; }

    /// <summary>A PEM file. Then no other authority counts.</summary>
    public string? Authority { get; init; }

    public bool ReportsOnly { get; init; }

    /// <param name="source">Who gave the address, for messages.</param>
    /// <param name="insist">How the user insists on plain HTTP. Null where they have.</param>
    public static Uri ParseController(string text, string source, string? insist) =>
        !Uri.TryCreate(text.Trim(), UriKind.Absolute, out var url) || url.Scheme is not ("http" or "https") || url.UserInfo.Length + url.Query.Length + url.Fragment.Length > 0
            ? throw new ProblemException($"{source} is no controller's address.", "Write it as https://pawl.example.com, with no user, password or query.")
            : url.Scheme == "http" && !url.IsLoopback && insist is not null
                ? throw new ProblemException($"{source} is {Printable.Line(url.AbsoluteUri)}, where anyone on the way could take over this host.", $"Use https://. On a network that is itself encrypted, {insist} allows it.")
                : url;

    public override string ToString() => Controller.AbsoluteUri;
}
