using System.Text.Json.Nodes;
using Pawl.Config;
using Pawl.Text;

namespace Pawl.Server.Access;

/// <summary>What a provider said of someone. Their session keeps it, so that the role follows later edits of the settings.</summary>
/// <param name="Traits">Written as the grants that would match them.</param>
internal sealed record OidcPerson(string Issuer, IReadOnlyList<string> Traits)
{
    public string Proof => new JsonObject { ["issuer"] = Issuer, ["traits"] = Traits.ToJsonArray() }.ToJsonString();

    public static OidcPerson Of(JsonObject claims, OidcSettings settings)
    {
        // At many providers anyone can type any address, or any user name.
        var isVerified = claims.Flag("email_verified") || claims.String("email_verified") == "true";
        var mail = claims.String("email");
        string[] mails = isVerified && System.Text.Ascii.IsValid(mail) && !mail.Contains(':', StringComparison.Ordinal) && mail.ToLowerInvariant().Split('@') is [var box, var domain] ? [$"{box}@{domain}", $"*@{domain}"] : [];
        var groups = (claims[settings.GroupsClaim] ?? claims.At(settings.GroupsClaim.Split('.'))).Strings();
        return new OidcPerson(settings.Issuer.AbsoluteUri, ["*", $"sub:{claims.String("sub")}", .. mails, .. groups.Select(group => $"group:{group}")]);
    }

    public static OidcPerson FromProof(JsonNode? proof) => new(proof.String("issuer"), proof.Strings("traits"));

    /// <summary>The prefix keeps them apart from Pawl's own users.</summary>
    public static string NameIn(JsonObject claims, OidcSettings settings) =>
        "oidc:" + Printable.Line(new[] { settings.UsernameClaim ?? "", "preferred_username", "email", "sub" }.Select(claim => claims.String(claim)).First(name => name.Length > 0), 100);

    public Role? RoleUnder(OidcSettings? settings) =>
        settings?.Issuer.AbsoluteUri == Issuer && settings.Grants.FirstOrDefault(grant => Traits.Contains(grant.Who)) is { } grant ? Roles.Parse(grant.Role) : null;
}
