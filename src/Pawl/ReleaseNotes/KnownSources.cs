namespace Pawl.ReleaseNotes;

/// <summary>The places to look for an image's releases that need no request to find.</summary>
internal static class KnownSources
{
    // Docker Hub images whose name does not give their project, or whose label names only the packaging.
    private static readonly Dictionary<string, string> OnDockerHub = new()
    {
        ["library/caddy"] = "caddyserver/caddy",
        ["library/consul"] = "hashicorp/consul",
        ["library/elasticsearch"] = "elastic/elasticsearch",
        ["library/ghost"] = "TryGhost/Ghost",
        ["library/influxdb"] = "influxdata/influxdb",
        ["library/kibana"] = "elastic/kibana",
        ["library/mariadb"] = "MariaDB/server",
        ["library/matomo"] = "matomo-org/matomo",
        ["library/nats"] = "nats-io/nats-server",
        ["library/nextcloud"] = "nextcloud/server",
        ["library/nginx"] = "nginx/nginx",
        ["library/node"] = "nodejs/node",
        ["library/php"] = "php/php-src",
        ["library/rabbitmq"] = "rabbitmq/rabbitmq-server",
        ["library/redis"] = "redis/redis",
        ["library/registry"] = "distribution/distribution",
        ["library/telegraf"] = "influxdata/telegraf",
        ["library/traefik"] = "traefik/traefik",
        ["adguard/adguardhome"] = "AdguardTeam/AdGuardHome",
        ["cloudflare/cloudflared"] = "cloudflare/cloudflared",
        ["gitea/gitea"] = "go-gitea/gitea",
        ["grafana/grafana"] = "grafana/grafana",
        ["grafana/grafana-oss"] = "grafana/grafana",
        ["homeassistant/home-assistant"] = "home-assistant/core",
        ["jc21/nginx-proxy-manager"] = "NginxProxyManager/nginx-proxy-manager",
        ["n8nio/n8n"] = "n8n-io/n8n",
        ["pihole/pihole"] = "pi-hole/docker-pi-hole",
        ["portainer/portainer-ce"] = "portainer/portainer",
        ["prom/alertmanager"] = "prometheus/alertmanager",
        ["prom/node-exporter"] = "prometheus/node_exporter",
        ["prom/prometheus"] = "prometheus/prometheus",
        ["vaultwarden/server"] = "dani-garcia/vaultwarden",
    };

    // Projects that keep their notes on a site of their own.
    private static readonly Dictionary<string, string> Pages = new()
    {
        ["library/postgres"] = "https://www.postgresql.org/docs/release/",
        ["library/golang"] = "https://go.dev/doc/devel/release",
        ["library/mongo"] = "https://www.mongodb.com/docs/manual/release-notes/",
    };

    /// <summary>Best first. A label can be a base image's, so each is a candidate until its releases are seen to fit.</summary>
    public static IEnumerable<Project> Of(NotesRequest request)
    {
        var path = request.Repository.Path;
        string?[] places =
        [
            request.Label("org.opencontainers.image.source"),
            request.Label("org.label-schema.vcs-url"),
            request.Repository.IsOnDockerHub ? OnDockerHub.GetValueOrDefault(path) : null,
            (request.Repository.Registry, path.Split('/')) switch
            {
                ("lscr.io" or "ghcr.io" or "docker.io", ["linuxserver", var name]) => $"linuxserver/docker-{name}",
                ("ghcr.io", [var owner, var name, ..]) => $"{owner}/{name}",
                _ => null,
            },
        ];
        return places.Select(Project.Parse).OfType<Project>().Distinct();
    }

    public static Uri? PageOf(NotesRequest request) => request.Repository.IsOnDockerHub ? NotesLink.Web(Pages.GetValueOrDefault(request.Repository.Path)) : null;
}
