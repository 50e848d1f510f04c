using Pawl.Registries.Logins;
using Pawl.Registries.Wire;
using Pawl.Text;

namespace Pawl.Registries.Aws;

/// <summary>Passwords for private ECR registries, which last twelve hours.</summary>
internal static class Ecr
{
    /// <summary>Enough for a long pull that begins just before the renewal.</summary>
    public static readonly TimeSpan Margin = TimeSpan.FromMinutes(30);

    /// <summary>The end of a password that <c>docker login</c> saved: it is base64 of JSON that says so.</summary>
    public static DateTimeOffset? ExpiryOf(Credential saved)
    {
        var bytes = new byte[saved.Secret.Length];
        return Convert.TryFromBase64String(saved.Secret, bytes, out var count) ? Moment(LooseJson.Parse(bytes.AsSpan(0, count))?.Member("expiration").Number()) : null;
    }

    public static async Task<Login> LogInAsync(EcrHost host, RegistryOptions options, Log log, TimeProvider time, CancellationToken ct)
    {
        var keys = await KeysAsync(host, options, log, time, ct) ?? throw new ProblemException(
            "No AWS keys were found to get an ECR password with.", "Set AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY, or AWS_PROFILE, or give this machine a role.");
        var call = new Call(HttpMethod.Post, host.UrlOf("ecr", options))
        {
            Headers = [("X-Amz-Target", "AmazonEC2ContainerRegistry_V20150921.GetAuthorizationToken")],
            Body = ("application/x-amz-json-1.1", "{}"),
        };
        using var http = new Http(options, log, time);
        var reply = await http.SendAsync(keys.Sign(call, host.Region, "ecr", time.GetUtcNow()), ct);
        var grant = reply.ReadJson().Member("authorizationData").Items().FirstOrDefault();
        return Credential.Decode(grant.Text("authorizationToken") ?? "") is { } password
            ? new Login(password, $"ECR, with {keys.Source}") { Expires = Moment(grant.Member("expiresAt").Number()) ?? time.GetUtcNow().AddHours(12) }
            : throw new ProblemException(
                $"ECR gave no password for {keys.Source} ({Printable.Line(reply.ReadJson().Text("__type") ?? $"HTTP {reply.Status}", 80)}).",
                "Check the keys, this machine's clock, and that they may call ecr:GetAuthorizationToken.");
    }

    private static DateTimeOffset? Moment(double? seconds) => seconds is > 0 and < 1e11 ? DateTimeOffset.UnixEpoch.AddSeconds(seconds.Value) : null;

    private static async Task<AwsKeys?> KeysAsync(EcrHost host, RegistryOptions options, Log log, TimeProvider time, CancellationToken ct)
    {
        if (options.Variable("AWS_ACCESS_KEY_ID") is { } id)
        {
            var secret = options.Variable("AWS_SECRET_ACCESS_KEY") ?? throw new ProblemException("AWS_ACCESS_KEY_ID is set without AWS_SECRET_ACCESS_KEY.", "Set both.");
            return new AwsKeys(id, secret, options.Variable("AWS_SESSION_TOKEN"), "the keys in AWS_ACCESS_KEY_ID");
        }

        var roles = new AwsRoles(options, log, time, ct);
        return await roles.OfWebIdentityAsync(host) ?? await AwsProfiles.FindAsync(options, time, ct) ?? await roles.OfContainerAsync() ?? await roles.OfInstanceAsync();
    }
}
