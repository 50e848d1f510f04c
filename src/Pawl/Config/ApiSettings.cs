using Pawl.Settings;

namespace Pawl.Config;

/// <summary>The webhooks' secrets, and the limit on streams. A webhook with no secret is off.</summary>
internal sealed record ApiSettings(Given? CheckAllToken, Given? CheckToken, Given? UpdateToken, Given? RegistrySecret, int StreamsPerClient)
{
    public const int MostStreams = 1000;

    private const int UsualStreams = 10;
    private const int ShortestSecret = 16;

    public Given? StackSecret { get; init; }

    public bool HasWebhooks => (CheckAllToken ?? CheckToken ?? UpdateToken ?? RegistrySecret ?? StackSecret) is not null;

    public static ApiSettings Read(Section root)
    {
        var webhooks = root.Map("webhooks", "The secrets that switch webhooks on", "PAWL_WEBHOOK_");
        Given? Secret(string key, string help)
        {
            var given = webhooks.Secret(key, help);
            if (given is { Text.Length: > 0 and < ShortestSecret })
            {
                webhooks.Fault(given, $"{given.Source} has fewer than {ShortestSecret} characters, so it could be guessed.", "Make one with 'openssl rand -hex 24'.");
            }

            return given is { Text.Length: >= ShortestSecret } ? given : null;
        }

        var shared = Secret("token", "The bearer token of each of the three webhooks for CI that has none of its own");
        return new ApiSettings(
            Secret("check_all_token", "The bearer token that checks all containers") ?? shared,
            Secret("check_token", "The bearer token that checks one container") ?? shared,
            Secret("update_token", "The bearer token that updates one container") ?? shared,
            Secret("registry_secret", "The key with which registries sign their push events"),
            root.Number("streams_per_client", $"Event and log streams that one address may hold open (default: {UsualStreams})", 1, MostStreams) ?? UsualStreams)
        {
            StackSecret = Secret("stack_secret", "The token or signing key with which a Git host or CI has the stack's source applied"),
        };
    }
}
