using System.Text;
using System.Text.Json.Nodes;
using Pawl.Text;

namespace Pawl.Dialects.Drydock;

/// <summary><c>REGISTRY_*</c>. Pawl keeps one login for each host.</summary>
internal static class Logins
{
    private static readonly Dictionary<string, string[]> Hosts = new()
    {
        ["hub"] = ["docker.io"],
        ["dhi"] = ["dhi.io"],
        ["ghcr"] = ["ghcr.io"],
        ["lscr"] = ["lscr.io"],
        ["trueforge"] = ["oci.trueforge.org"],
        ["codeberg"] = ["codeberg.org"],
        ["docr"] = ["registry.digitalocean.com"],
        ["gitlab"] = ["registry.gitlab.com"],
        ["mau"] = ["dock.mau.dev"],
        ["quay"] = ["quay.io"],
        ["acr"] = ["*.azurecr.io"],
        ["gar"] = ["*-docker.pkg.dev"],
        ["ocir"] = ["*.ocir.io", "ocir.*.oci.oraclecloud.com"],
        ["alicr"] = ["registry.*.aliyuncs.com", "registry-intl.*.aliyuncs.com", "registry-vpc.*.aliyuncs.com", "*.*.cr.aliyuncs.com", "*.*.personal.cr.aliyuncs.com"],
        ["gcr"] = ["gcr.io", "us.gcr.io", "eu.gcr.io", "asia.gcr.io"],
        ["ibmcr"] = ["icr.io", "us.icr.io", "uk.icr.io", "de.icr.io", "au.icr.io", "jp.icr.io", "ca.icr.io", "br.icr.io"],
    };

    public static void Translate(Branch registries)
    {
        HashSet<string> taken = [];
        foreach (var type in registries.Children.Concat(registries.Below.Select(each => each.Key.Split('_')[0]).Distinct().Select(registries.At)).DistinctBy(type => type.Name))
        {
            // Before WUD 7, a registry had no name.
            foreach (var entry in type.Children.Prepend(type).Where(entry => entry.Below.Any(each => !each.Key.Contains('_'))))
            {
                if (type.Name == "ecr")
                {
                    Amazon(entry);
                }
                else
                {
                    Translate(type.Name, entry, taken);
                }
            }
        }
    }

    private static void Translate(string type, Branch entry, HashSet<string> taken)
    {
        var (into, url) = (entry.Into, type is "custom" or "gitea" or "forgejo" or "harbor" or "nexus" or "artifactory" ? entry.Need("URL") : entry["URL"]);
        if ((url is null ? Hosts.GetValueOrDefault(type) : [url.Split("://")[^1].Split('/')[0]]) is not { } hosts)
        {
            entry.Ignore($"Pawl sends a login only to a host that is named; add {entry.Source.TrimEnd('*')}URL");
            return;
        }

        if (entry.Below.Any(each => each.Key != "WATCHDIGEST") && !taken.Add(hosts[0]))
        {
            entry.Ignore($"Pawl keeps one login for {hosts[0]}{(hosts[0].Contains('*') ? $"; name its host in {entry.Source.TrimEnd('*')}URL" : "")}");
            return;
        }

        var secret = entry.Find("PASSWORD", "TOKEN", "APIKEY", "CLIENTSECRET", "PRIVATEKEY", "AUTH");
        var (user, password) = (entry["LOGIN", "USERNAME", "CLIENTID"], secret?.Text);
        if (secret is not null && ReferenceEquals(secret, entry.Find("AUTH")))
        {
            var bytes = new byte[secret.Text.Length];
            (user, password) = Convert.TryFromBase64String(secret.Text, bytes, out var length) && Encoding.UTF8.GetString(bytes, 0, length).Split(':', 2) is [var name, var word] ? (name, word) : (null, null);
            if (user is null)
            {
                into.Fault($"{secret.Source} is not the base64 of login:password.", "Encode both, with a colon between them.");
                return;
            }
        }
        else if (entry["PRIVATEKEY"] is { } key)
        {
            var account = new JsonObject { ["type"] = "service_account", ["client_email"] = entry.Need("CLIENTEMAIL"), ["private_key"] = key.Replace("\\n", "\n", StringComparison.Ordinal) };
            (user, password) = ("_json_key", account.ToJsonString());
        }

        user ??= secret is null ? null : type switch
        {
            "quay" => $"{entry.Need("NAMESPACE")}+{entry.Need("ACCOUNT")}",
            "docr" => "doctl",
            "ibmcr" => "iamapikey",
            "ghcr" or "lscr" or "gitlab" or "mau" or "trueforge" => "token",
            _ => entry.Need("LOGIN"),
        };
        foreach (var host in hosts)
        {
            into.Document.Set(["registries", host, "username"], user, entry.Source);
            entry.Hide(secret, ["registries", host, "password"], password);
            into.Document.Set(["registries", host, "insecure"], entry.Switch("INSECURE") == true || url?.StartsWith("http://", StringComparison.OrdinalIgnoreCase) == true ? true : null, entry.Source);
            entry.Copy("CAFILE", ["registries", host, "ca"]);
            entry.Copy("CLIENTCERT", ["registries", host, "cert"]);
            entry.Copy("CLIENTKEY", ["registries", host, "key"]);
        }

        entry.Ignore("the registry names its token service itself", "AUTHURL");
    }

    private static void Amazon(Branch entry)
    {
        var into = entry.Into;
        if (into.Setup.IsMigration || into.Variables.ContainsKey("AWS_ACCESS_KEY_ID"))
        {
            entry.Ignore("Pawl takes one pair of keys, from AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY");
        }
        else if (entry["ACCESSKEYID"] is { } id)
        {
            // Only a migration shows these variables.
            (into.Variables["AWS_ACCESS_KEY_ID"], into.Variables["AWS_SECRET_ACCESS_KEY"]) = (Printable.Line(id), entry.Need("SECRETACCESSKEY"));
        }

        entry.Ignore("Pawl reads that from each image's name", "REGION", "ACCOUNTID", "PUBLIC");
    }
}
