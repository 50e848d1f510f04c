using System.Diagnostics;
using System.Text;
using Pawl.Registries.Logins;
using Pawl.Text;

namespace Pawl.Registries.Aws;

/// <summary>Keys from <c>~/.aws/credentials</c> and <c>~/.aws/config</c>.</summary>
internal static class AwsProfiles
{
    public static async Task<AwsKeys?> FindAsync(RegistryOptions options, TimeProvider time, CancellationToken ct)
    {
        var chosen = options.Variable("AWS_PROFILE");
        var name = chosen ?? "default";
        var source = $"the AWS profile '{Printable.Line(name)}'";
        var settings = new Dictionary<string, string>(StringComparer.OrdinalIgnoreCase);
        Read(options.Variable("AWS_CONFIG_FILE") ?? Path.Combine(options.Home, ".aws", "config"), name, settings);
        Read(options.Variable("AWS_SHARED_CREDENTIALS_FILE") ?? Path.Combine(options.Home, ".aws", "credentials"), name, settings);

        async Task<AwsKeys> RunAsync(string command, string fix)
        {
            var start = new ProcessStartInfo("/bin/sh", ["-c", command]) { Environment = { ["AWS_PROFILE"] = name, ["PATH"] = options.Variable("PATH") } };
            var (succeeded, output) = await HelperProgram.RunAsync($"The program behind {source}", start, "", options, time, ct);
            return AwsKeys.From(succeeded ? LooseJson.Parse(Encoding.UTF8.GetBytes(output)) ?? default : default, source)
                ?? throw new ProblemException($"The program behind {source} gave no keys.", fix);
        }

        // Roles and single sign-on are the AWS CLI's to resolve.
        if (((string[])["role_arn", "sso_session", "sso_start_url", "login_session"]).Any(settings.ContainsKey))
        {
            return await RunAsync("aws configure export-credentials --format process", "It needs the AWS CLI 2, signed in: try 'aws configure export-credentials'.");
        }

        if (settings.TryGetValue("aws_access_key_id", out var id) && settings.TryGetValue("aws_secret_access_key", out var secret))
        {
            return new AwsKeys(id, secret, settings.GetValueOrDefault("aws_session_token"), source);
        }

        return settings.TryGetValue("credential_process", out var process) ? await RunAsync(process, "Run its credential_process by hand to see why.")
            : chosen is not null && settings.Count == 0 ? throw new ProblemException($"AWS_PROFILE names {source}, which does not exist.", "Check it against ~/.aws/config and ~/.aws/credentials.")
            : null;
    }

    private static void Read(string path, string profile, Dictionary<string, string> settings)
    {
        var inside = false;
        foreach (var line in (File.Exists(path) ? TextFile.Read(path).Content : "").Split(['\r', '\n'], StringSplitOptions.TrimEntries))
        {
            if (line.StartsWith('['))
            {
                var title = string.Join(' ', line[1..].Split(']')[0].Split([' ', '\t'], StringSplitOptions.RemoveEmptyEntries));
                inside = title == profile || title == "profile " + profile;
            }
            else if (inside && line.Split('=', 2, StringSplitOptions.TrimEntries) is [[not ('#' or ';'), ..] key, { Length: > 0 } value])
            {
                settings[key] = value;
            }
        }
    }
}
