using Pawl.Images;

namespace Pawl.Dialects.Watchtower;

/// <summary>The way to the engine and the registries.</summary>
internal static class Access
{
    public static void Translate(Reading reading)
    {
        var (into, knobs) = (reading.Into, reading.Knobs);
        foreach (var (flag, variable) in new[] { ("--host", "DOCKER_HOST"), ("--cert-path", "DOCKER_CERT_PATH") })
        {
            if (knobs.Find(flag) is { } given && (flag != "--host" || into.Try(() => Engine.EngineAddress.Parse(given.Text, given.Source, null)) is not null))
            {
                into.Variables[variable] = given.Text;
            }
        }

        // For Docker's own tools any value means yes.
        if (knobs.Find("--tlsverify") is { } tls)
        {
            into.Variables["DOCKER_TLS_VERIFY"] = Knobs.Truth(tls.Text) == false ? "" : "1";
        }

        if (into.Setup.Variable("DOCKER_CONFIG") is null && into.Try(() => into.Setup.Read("/config.json")) is not null)
        {
            into.Variables["DOCKER_CONFIG"] = "/";
        }

        if (knobs.On("--registry-tls-skip") is not null)
        {
            into.Variables["PAWL_INSECURE_REGISTRY"] = "0.0.0.0/0,::/0";
        }

        knobs.List("--insecure-registry").ForEach(host => into.Document.Set(["registries", host.Text, "insecure"], true, host.Source));
        reading.Copy("--registry-ca-bundle", "registry_ca");
        var least = knobs.Choice("--registry-tls-min-version", "tls1.0", "tls1.1", "tls1.2", "tls1.3");
        into.Document.Set("registry_tls", least == "tls1.3" ? "1.3" : null, knobs.Find("--registry-tls-min-version")?.Source);
        reading.Always("--registry-tls-min-version", "the system's TLS library takes nothing below 1.2", "TLS1.2", "TLS1.3");
        LogIn(into, knobs);
    }

    private static void LogIn(Translation into, Knobs knobs)
    {
        var (user, password) = (knobs.Find("REPO_USER"), knobs.Find("REPO_PASS"));
        if (user is null || password is null)
        {
            if ((user ?? password) is { } half)
            {
                into.Ignore(half.Source, "a login needs both REPO_USER and REPO_PASS");
            }

            return;
        }

        // Watchtower hands this password to every registry that any image names.
        var named = knobs.List("--repo-registries");
        string[][] places = named.Count > 0 ? [.. named.Select(host => new[] { "registries", host.Text })] : [["registries", Repository.DockerHub], ["spare_login"]];
        foreach (var place in places)
        {
            into.Document.Set([.. place, "username"], into.Refer(user.Source, user.Text, user.Source), user.Source);
            into.Document.Set([.. place, "password"], into.Refer(password.Source, password.Text, password.Source), password.Source);
            into.Document.From(Text.Json.At(into.Document.Root, place)!, named.FirstOrDefault()?.Source);
        }
    }
}
