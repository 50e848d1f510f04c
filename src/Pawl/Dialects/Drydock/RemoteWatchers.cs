namespace Pawl.Dialects.Drydock;

/// <summary>Watchers as <c>hosts</c>: where there are several, or one that <c>DOCKER_HOST</c> and its kin cannot describe.</summary>
internal static class RemoteWatchers
{
    private static readonly (string Key, string Ours, string Usual)[] Files = [("CAFILE", "ca_file", "ca.pem"), ("CERTFILE", "cert_file", "cert.pem"), ("KEYFILE", "key_file", "key.pem")];

    private static readonly (string Ours, string[] Keys)[] OidcKeys =
        [("token_url", ["TOKENURL", "TOKEN_URL"]), ("client_id", ["CLIENTID", "CLIENT_ID"]), ("scope", ["SCOPE"]), ("audience", ["AUDIENCE"]), ("resource", ["RESOURCE"])];

    public static bool AreNeeded(IReadOnlyList<Branch> all) => all.Count > 1 || (all is [var only] && only["HOST"] is not null && (only.At("AUTH").Exists
        || Files.Select(file => only[file.Key] is { } path ? Path.GetFileName(path) == file.Usual ? Path.GetDirectoryName(path) : file.Key : null).OfType<string>().Distinct().ToList() is [_, _, ..] or ["CAFILE" or "CERTFILE" or "KEYFILE"]));

    /// <param name="first">Its schedule, selection and image sets are the general ones.</param>
    public static void Translate(IReadOnlyList<Branch> all, Branch first)
    {
        foreach (var watcher in all.OrderBy(each => each != first))
        {
            Connect(watcher);
            if (watcher != first)
            {
                Schedule(watcher, first);
            }
        }
    }

    private static string[] Key(Branch watcher, params string[] path) => ["hosts", watcher.Name, .. path];

    private static void Connect(Branch watcher)
    {
        var document = watcher.Into.Document;
        if (watcher.Find("HOST") is not { } host)
        {
            document.Set(Key(watcher, "address"), "unix://" + (watcher["SOCKET"] ?? "/var/run/docker.sock"), watcher.Find("SOCKET")?.Source ?? watcher.Source);
            return;
        }

        var isTls = watcher.Choice("PROTOCOL", "http", "https") == "https" | Files.Any(file => watcher[file.Key] is not null);
        var name = host.Text.Contains(':', StringComparison.Ordinal) && host.Text[0] != '[' ? $"[{host.Text}]" : host.Text;
        document.Set(Key(watcher, "address"), $"{(isTls ? "https" : "tcp")}://{name}:{watcher.Number("PORT") ?? 2375}", host.Source);
        Array.ForEach(Files, file => watcher.Copy(file.Key, Key(watcher, file.Ours)));
        watcher.Ignore("its HOST goes first", "SOCKET");
        LogIn(watcher, watcher.At("AUTH"));
    }

    private static void LogIn(Branch watcher, Branch auth)
    {
        var (document, oidc) = (watcher.Into.Document, auth.At("OIDC"));
        var kind = auth.Choice("TYPE", "basic", "bearer", "oidc") ?? (oidc.Exists ? "oidc" : auth.Below.Any(each => each.Key == "BEARER") ? "bearer" : auth.Below.Any(each => each.Key is "USER" or "PASSWORD") ? "basic" : null);
        document.Set(Key(watcher, "insecure"), auth.Switch("INSECURE") == true ? true : null, auth.Find("INSECURE")?.Source);
        switch (kind)
        {
            case "basic":
                document.Set(Key(watcher, "username"), auth.Need("USER"), auth.Find("USER")?.Source);
                auth.Hide(auth.Find("PASSWORD"), Key(watcher, "password"));
                break;
            case "bearer":
                auth.Need("BEARER");
                auth.Hide(auth.Find("BEARER"), Key(watcher, "token"));
                break;
            case "oidc":
                oidc.Need("TOKENURL", "TOKEN_URL");
                Array.ForEach(OidcKeys, each => document.Set(Key(watcher, "oidc", each.Ours), oidc[each.Keys], oidc.Find(each.Keys)?.Source));
                oidc.Hide(oidc.Find("CLIENTSECRET", "CLIENT_SECRET"), Key(watcher, "oidc", "client_secret"));
                oidc.Choice("GRANTTYPE", "client_credentials");
                oidc.Ignore("Pawl asks for each token with the client's credentials");
                break;
        }

        auth.Ignore($"the login is {kind ?? "off"}");
    }

    // A watcher inherits nothing from another, so each key that the first may have set is given.
    private static void Schedule(Branch watcher, Branch first)
    {
        var document = watcher.Into.Document;
        document.Set(Key(watcher, "schedule"), watcher["CRON"] ?? "0 * * * *", watcher.Find("CRON")?.Source);
        document.Set(Key(watcher, "check_at_start"), watcher.Switch("WATCHATSTART") ?? true);
        document.Set(Key(watcher, "select", "opt_in"), watcher.Switch("WATCHBYDEFAULT") == false);
        document.Set(Key(watcher, "select", "include_stopped"), watcher.Switch("WATCHALL") == true);
        var (window, zone) = (watcher.Find("MAINTENANCE_WINDOW"), watcher.Find("MAINTENANCE_WINDOW_TZ"));
        document.Set(Key(watcher, "window"), window?.Text ?? (first["MAINTENANCE_WINDOW"] is null ? null : "always"), window?.Source);
        document.Set(Key(watcher, "timezone"), window is null ? null : zone?.Text ?? "UTC", zone?.Source);
        watcher.Ignore($"those of the watcher {first.Name} hold for every host", "IMGSET", "WATCHDIGEST");
        document.Set(Key(watcher, "jitter"), watcher["JITTER"] is { } late ? late + "ms" : null, watcher.Find("JITTER")?.Source);
        watcher.Ignore("Pawl always follows the engine's events, where it may", "WATCHEVENTS");
    }
}
