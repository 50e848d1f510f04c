using System.Text.Json.Nodes;
using Pawl.Config;
using Pawl.Dialects;
using Pawl.Dialects.Drydock;
using Pawl.Notifications;
using Pawl.Notifications.Wording;
using Pawl.Policies;
using Pawl.Server.Access;
using Pawl.Settings;
using Pawl.Text;
using Pawl.Updates.Hooks;

namespace Pawl.Tests.Dialects;

public class DrydockTests
{
    private const string Token = "sixteen-characters-long";

    /// <summary>A row's first word goes before each of its keys.</summary>
    private const string Table = $$$"""
        WATCHER_LOCAL_ SOCKET=/run/d.sock ; CRON=0 1 * * * ; WATCHALL=true ; WATCHBYDEFAULT=false ; WATCHATSTART=false ; JITTER=1 ; WATCHEVENTS=false | DOCKER_HOST=unix:///run/d.sock | schedule: 0 1 * * * | include_stopped: true | opt_in: true | check_at_start: false | jitter: 1ms | !WATCHEVENTS
        WATCHER_LOCAL_ MAINTENANCE_WINDOW=0 2-6 * * * ; MAINTENANCE_WINDOW_TZ=Europe/Berlin ; WATCHDIGEST=false | schedule: 0 2-6 * * * | timezone: Europe/Berlin | auto_digest: never | schedule: 0 * * * *
        WATCHER_FAR_ HOST=h.test ; PORT=2376 ; PROTOCOL=https ; CAFILE=/c/ca.pem ; CERTFILE=/c/cert.pem ; KEYFILE=/c/key.pem | DOCKER_HOST=https://h.test:2376 | DOCKER_CERT_PATH=/c
        WATCHER_FAR_ HOST=h.test ; PORT=2376 ; CERTFILE=/c/cert.pem ; KEYFILE=/c/k.pem ; AUTH_TYPE=BASIC ; AUTH_USER=u ; AUTH_PASSWORD=p ; AUTH_BEARER=b | far: | address: https://h.test:2376 | key_file: /c/k.pem | username: u | password: ${DD_WATCHER_FAR_AUTH_PASSWORD} | !AUTH_BEARER
        WATCHER_FAR_ HOST=h.test ; AUTH_BEARER=b ; AUTH_INSECURE=true | address: tcp://h.test:2375 | insecure: true | token: ${DD_WATCHER_FAR_AUTH_BEARER}
        WATCHER_FAR_ HOST=h.test ; PROTOCOL=https ; AUTH_OIDC_TOKENURL=https://id.test/token ; AUTH_OIDC_CLIENTID=c ; AUTH_OIDC_CLIENTSECRET=s ; AUTH_OIDC_SCOPE=a ; AUTH_OIDC_REFRESHTOKEN=r | token_url: https://id.test/token | client_id: c | scope: a | !AUTH_OIDC_REFRESHTOKEN
        WATCHER_ LOCAL_HOST=proxy ; LOCAL_WATCHBYDEFAULT=false ; LOCAL_MAINTENANCE_WINDOW=0 2 * * * ; FAR_HOST=far.test ; FAR_CRON=5 4 * * * ; FAR_JITTER=7 ; FAR_WATCHDIGEST=true | local: | address: tcp://proxy:2375 | far: | address: tcp://far.test:2375 | schedule: 5 4 * * * | jitter: 7ms | opt_in: false | window: always | !FAR_WATCHDIGEST
        WATCHER_LOCAL_IMGSET_HA_ IMAGE=ghcr.io/a/b ; TAG_INCLUDE=^1 ; TAG_EXCLUDE=rc ; TAG_TRANSFORM=^v(.*) => $1 ; TAG_FAMILY=loose ; LINK_TEMPLATE=https://x.test/${original} ; DISPLAY_NAME=Home ; DISPLAY_ICON=hl-ha ; TRIGGER_INCLUDE=ntfy.a:patch ; TRIGGER_EXCLUDE=b ; REGISTRY_LOOKUP_IMAGE=library/b ; INSPECT_TAG_PATH=a | tag_include: ^1 | tag_exclude: rc | tag_transform: ^v | tag_family: loose | x.test/${tag} | display_name: Home | display_icon: hl-ha | notify_only: ntfy.a:patch+build+digest | grants_except: *.b | lookup_image: library/b | version_path: a
        AGENT_ MODE=agent ; CONTROLLER_URL=http://c.test ; CONTROLLER_TOKEN=t ; ALLOW_INSECURE_SECRET=true ; NAME=edge ; SECRET=s | !AGENT_SECRET
        AGENT_ CONTROLLER_TOKEN=t ; A_HOST=h ; A_PORT=1 ; A_SECRET=s ; A_CAFILE=c ; A_CERTFILE=c ; A_KEYFILE=k | join_token: | !HOST PORT A_SECRET CAFILE CERTFILE KEYFILE
        REGISTRY_ HUB_A_LOGIN=me ; HUB_A_TOKEN__FILE=/secret ; HUB_A_WATCHDIGEST=true ; HUB_B_LOGIN=x ; DHI_A_AUTH=dXNlcjpwYXNz ; GHCR_A_TOKEN=ghp ; LSCR_A_USERNAME=ls ; LSCR_A_TOKEN=t ; TRUEFORGE_A_TOKEN=t | username: me | from-a-file | username: user | ghcr.io: | username: ls | oci.trueforge.org | !HUB_B_LOGIN
        REGISTRY_ HUB_LOGIN=old ; HUB_PASSWORD=p ; CUSTOM_A_URL=http://nas:5000 ; GITEA_A_URL=https://g.test ; FORGEJO_A_URL=f.test ; HARBOR_A_URL=https://h.test ; HARBOR_A_INSECURE=true ; NEXUS_A_URL=https://n.test ; ARTIFACTORY_A_URL=https://a.test ; ARTIFACTORY_A_LOGIN=art ; ARTIFACTORY_A_PASSWORD=p | username: old | nas:5000 | h.test: | insecure: true | username: art
        REGISTRY_ CODEBERG_A_AUTH=dXNlcjpwYXNz ; DOCR_A_TOKEN=t ; IBMCR_A_APIKEY=k ; GITLAB_A_TOKEN=t ; GITLAB_A_AUTHURL=https://g.test ; MAU_A_TOKEN=t ; QUAY_A_NAMESPACE=n ; QUAY_A_ACCOUNT=a ; QUAY_A_TOKEN=t ; GCR_A_CLIENTEMAIL=e@x.test ; GCR_A_PRIVATEKEY=k | codeberg.org | doctl | iamapikey | registry.gitlab.com | dock.mau.dev | username: n+a | _json_key | !AUTHURL
        REGISTRY_ ACR_A_CLIENTID=i ; ACR_A_CLIENTSECRET=s ; ACR_A_URL=me.azurecr.io ; ALICR_A_LOGIN=l ; ALICR_A_PASSWORD=p ; OCIR_A_LOGIN=l ; OCIR_A_PASSWORD=p ; GAR_A_CLIENTEMAIL=e ; GAR_A_PRIVATEKEY=k ; ECR_A_ACCESSKEYID=AK ; ECR_A_SECRETACCESSKEY=s ; ECR_A_REGION=r ; ECR_A_ACCOUNTID=1 ; ECR_A_PUBLIC=false | me.azurecr.io | AWS_ACCESS_KEY_ID=AK | *.ocir.io | *-docker.pkg.dev | registry.*.aliyuncs.com | !REGION ACCOUNTID PUBLIC
        TRIGGER_DOCKER_A_ PRUNE=true ; BACKUPCOUNT=5 ; AUTOREMOVETIMEOUT=1 ; ORDER=1 ; ROLLBACK=true ; SELFUPDATE=true ; PRELOAD=true | cleanup: true | keep: 5 | PAWL_NO_WRITE_BACK=true | !AUTOREMOVETIMEOUT ORDER ROLLBACK SELFUPDATE PRELOAD
        ACTION_DOCKERCOMPOSE_A_ FILE=/stack.yml ; BACKUP=true ; COMPOSEFILELABEL=l ; DIGESTPINNING=true ; RECONCILIATIONMODE=warn ; COMPOSEFILEONCE=true ; MOUNTPREFIXFALLBACK=true | @*/web=registry.test/app | write_back: false | write_back: true | !BACKUP LABEL PINNING MODE ONCE FALLBACK
        ACTION_COMMAND_A_ CMD=echo a b ; SHELL=/bin/bash ; TIMEOUT=5000 ; ENV=A | command:///bin/bash?arg=-c&arg=echo a b&timeout=5000ms | opt_in: true | once: true | !ENV
        NOTIFICATION_HTTP_A_ URL=https://x.test/h?title=1 ; METHOD=GET ; AUTH_TYPE=BEARER ; AUTH_BEARER=b ; PROXY=http://p.test:3128 ; ALLOWMETADATA=true ; MODE=batch+digest ; DIGESTCRON=0 9 * * * ; ONCE=false ; BATCHTITLE=${containers.length} | x.test/h?__title=1&template=full&method=get&@Authorization=Bearer b | digest: 0 9 | separate: false | reminders: 1h | http://p.test:3128 | !ALLOWMETADATA
        TRIGGER_HTTP_A_ URL=http://x.test/h ; AUTH_USER=u ; AUTH_PASSWORD=p ; MODE=digest ; AUTO=false ; THRESHOLD=minor-no-digest ; RESOLVENOTIFICATIONS=true ; SECURITYMODE=simple | generic+http://u:p@x.test/h | digest_only: true | events: none | threshold: minor-only, patch-only, build-only | !RESOLVENOTIFICATIONS SECURITYMODE
        TRIGGER_SMTP_A_ HOST=m.test ; PORT=465 ; FROM=Me <a@x.test> ; TO=b@x.test ; USER=u@x ; PASS=p/? ; TLS_ENABLED=true ; TLS_VERIFY=false ; ALLOWCUSTOMTLD=true | m.test:465/?from=a@x.test&fromname=Me&to=b@x.test&encryption=ImplicitTLS&skiptlsverify=yes | !ALLOWCUSTOMTLD
        TRIGGER_SMTP_A_ HOST=m.test ; PORT=25 ; FROM_ADDRESS=a@x.test ; FROM_NAME=N ; TO=b@x.test ; SIMPLETITLE=${name} ; SIMPLEBODY=${local} | fromname=N | title: ${name} | template: ${local}
        TRIGGER_SLACK_A_ TOKEN=xoxb-1-2 ; CHANNEL=#ops ; DISABLETITLE=true | slack://xoxb-1-2@#ops | untitled: true
        TRIGGER_DISCORD_A_ URL=https://discord.test/api/webhooks/123/abc ; BOTUSERNAME=B ; CARDCOLOR=65280 ; CARDLABEL=l ; AVATARURL=https://x.test/a | discord://abc@123?username=B&avatar=https://x.test/a&color=0x00ff00 | !CARDLABEL
        TRIGGER_TELEGRAM_A_ BOTTOKEN=123:abc ; CHATID=-5 ; MESSAGEFORMAT=HTML | telegram://123:abc@telegram?chats=-5&parsemode=HTML
        TRIGGER_NTFY_A_ URL=http://n.test ; TOPIC=t ; PRIORITY=4 ; AUTH_USER=u ; AUTH_PASSWORD=p ; AUTH_TOKEN=k | ntfy://u:p@n.test/t?disabletls=yes&token=k&priority=4
        TRIGGER_ GOTIFY_A_URL=https://g.test/g ; GOTIFY_A_TOKEN=A1 ; GOTIFY_A_PRIORITY=2 ; APPRISE_A_URL=http://a.test ; APPRISE_A_CONFIG=c ; APPRISE_A_TAG=t ; APPRISE_B_URL=http://a.test ; APPRISE_B_URLS=x://y ; IFTTT_A_KEY=k ; IFTTT_A_EVENT=e | gotify://g.test/g/A1?priority=2 | apprise://a.test/c?tag=t | urls=x://y | ifttt://k/?events=e
        TRIGGER_PUSHOVER_A_ TOKEN=t ; USER=u ; DEVICE=d ; PRIORITY=2 ; SOUND=s ; HTML=1 ; RETRY=30 ; EXPIRE=60 ; TTL=9 | pushover://:t@u?devices=d&priority=2&sound=s&retry=30&expire=60&ttl=9 | !HTML
        TRIGGER_ROCKETCHAT_A_ URL=https://r.test ; USER_ID=u ; AUTH_TOKEN=t ; CHANNEL=#c ; ALIAS=a ; AVATAR=v ; EMOJI=e ; PARSE_URLS=true | r.test/api/v1/chat.postMessage | @X-Auth-Token=t&$alias=a&$avatar=v&$emoji=e | !PARSE_URLS
        TRIGGER_KAFKA_A_ BROKERS=a.test:1, b.test:2 ; TOPIC=t ; SSL=true ; AUTHENTICATION_TYPE=PLAIN ; AUTHENTICATION_USER=u ; AUTHENTICATION_PASSWORD=p ; CLIENTID=c | kafkas://u:p@a.test:1,b.test:2/t?mechanism=PLAIN&clientid=c
        TRIGGER_MQTT_A_ URL=mqtts://b.test:8883 ; USER=u ; PASSWORD=p ; CLIENTID=c ; TOPIC=a/b ; HASS_ENABLED=true ; HASS_DISCOVERY=true ; HASS_PREFIX=ha ; HASS_COMMANDS=true ; TLS_CACHAIN=/ca ; TLS_CLIENTCERT=/c ; TLS_CLIENTKEY=/k ; TLS_REJECTUNAUTHORIZED=false ; HASS_AGENTTOPICSEGMENT=true ; HASS_ATTRIBUTES=full ; HASS_FILTER_INCLUDE=a ; HASS_FILTER_EXCLUDE=a ; EXCLUDE=a | mqtts://u:p@b.test:8883/a/b?homeassistant=yes&node=local&prefix=ha&commands=yes&clientid=c&cacert=/ca&cert=/c&key=/k&disabletlsverification=yes | !SEGMENT ATTRIBUTES INCLUDE FILTER_EXCLUDE A_EXCLUDE
        TRIGGER_ TEAMS_A_URL=https://t.test/w ; TEAMS_A_CARDVERSION=1.4 ; GOOGLECHAT_A_URL=https://c.test/v1/spaces/s/messages?key=k&token=t ; GOOGLECHAT_A_THREADKEY=h ; GOOGLECHAT_A_MESSAGEREPLYOPTION=o ; PIGEON_A_LOFT=1 | teams://?host=https://t.test/w | token=t&threadKey=h&messageReplyOption=o | !CARDVERSION LOFT
        TRIGGER_ MATRIX_A_URL=https://m.test ; MATRIX_A_ROOMID=!r:m.test ; MATRIX_A_ACCESSTOKEN=t ; MATRIX_A_MSGTYPE=m.text ; MATTERMOST_A_URL=https://m.test/hooks/k ; MATTERMOST_A_CHANNEL=c ; MATTERMOST_A_USERNAME=u ; MATTERMOST_A_ICONEMOJI=e | matrix://:t@m.test/?rooms=!r:m.test&msgtype=m.text | mattermost://u@m.test/k/c?icon=e
        AUTH_ BASIC_A_USER=john ; BASIC_A_HASH=argon2id$65536$3$4$c2FsdHNhbHRzYWx0$aGFzaGhhc2hoYXNoaGFzaGhhc2g= ; ADMIN_USER=root ; ADMIN_PASSWORD=long enough | john: | root: | role: admin | $argon2id$v=19$m=65536,t=3,p=4$
        AUTH_OIDC_A_ DISCOVERY=https://id.test/.well-known/openid-configuration ; CLIENTID=i ; CLIENTSECRET=s ; INSECURE=true ; LOGOUTURL=https://id.test/out ; USERNAMECLAIM=email ; REDIRECT=true ; TIMEOUT=1 ; TTL=1 | issuer: https://id.test | client_id: i | logout_url | username_claim: email | !REDIRECT TIMEOUT TTL
        SERVER_ PORT=8000 ; CORS_ENABLED=true ; CORS_ORIGIN=https://a.test ; CORS_METHODS=GET ; BASEPATH=/wud ; METRICS_TOKEN={{{Token}}} ; METRICS_AUTH=false ; COOKIE_SAMESITE=lax ; TLS_ENABLED=false ; TLS_KEY=k ; TLS_CERT=c | listen: 0.0.0.0:8000 | cors_origins: https://a.test | base_path: /wud | metrics_token: ${DD_SERVER_METRICS_TOKEN} | metrics_open: true | !METHODS SAMESITE TLS_KEY TLS_CERT
        SERVER_WEBHOOK_ ENABLED=true ; TOKEN={{{Token}}} ; TOKENS_WATCHALL={{{Token}}}1 ; TOKENS_WATCH={{{Token}}}2 ; TOKENS_UPDATE={{{Token}}}3 ; SECRET={{{Token}}}4 | check_all_token | check_token | update_token | registry_secret
        SERVER_WEBHOOK_ TOKEN={{{Token}}} | !TOKEN
        SERVER_ TRUSTPROXY=10.0.0.0/8 | trusted_proxies: 10.0.0.0/8
        SERVER_ TRUSTPROXY=1 | !TRUSTPROXY
        SECURITY_ SCANNER=both ; GRYPE_COMMAND=/g ; GRYPE_TIMEOUT=8000 | scanner: both | command: /g | timeout: 8000ms
        SECURITY_ SCANNER=trivy ; BLOCK_SEVERITY=CRITICAL,MEDIUM ; GATE_RELATIVE=true ; TRIVY_COMMAND=/t ; TRIVY_SERVER=http://t.test ; TRIVY_TIMEOUT=9000 ; TRIVY_IMAGE_SRC=a ; TRIVY_ARGS=a ; AVAILABILITY_POLICY=warn ; SCAN_CRON=0 3 * * * ; SBOM_ENABLED=true ; SBOM_FORMATS=a | scan: worse | scan_severity: medium | command: /t | server: http://t.test | timeout: 9000ms | schedule: 0 3 | !SRC ARGS POLICY ENABLED FORMATS
        SECURITY_ VERIFY_SIGNATURES=true ; COSIGN_KEY=/k ; COSIGN_IDENTITY=i ; COSIGN_ISSUER=u ; COSIGN_COMMAND=/c ; COSIGN_TIMEOUT=7000 | signature_key: /k | signature_identity: i | signature_issuer: u | command: /c | timeout: 7000ms
        - ANONYMOUS_AUTH_CONFIRM=true ; HOOKS_ENABLED=true ; LOCAL_WATCHER=false ; LOG_LEVEL=debug ; LOG_FORMAT=json ; STORE_PATH=/s ; PUBLIC_URL=https://d.test ; SESSION_SECRET=s ; COMPAT_WUDCARD=true ; RUN_AS_ROOT=true ; ALLOW_INSECURE_ROOT=true | anonymous: operator | PAWL_HOST_HOOKS=true | ignore: true | log Debug | log_format: json | data /s | public_url | !SECRET WUDCARD AS_ROOT INSECURE_ROOT
        """;

    private static readonly Dictionary<string, string> Files = new() { ["/secret"] = "\uFEFFfrom-a-file\r\n", ["/stack.yml"] = "services:\n  web: {image: 'registry.test/app:1.0.0'}\n" };

    public static TheoryData<string> Rows => [.. Table.Split('\n')];

    [Theory]
    [MemberData(nameof(Rows))]
    public void Each_variable_is_honoured_or_named(string row) =>
        Translated.Check(row, cell => Translated.Of("drydock", Translated.Pairs(cell.Split(' ', 2)[1], "DD_" + cell.Split(' ')[0].Trim('-')), Files));

    [Theory]
    [InlineData("DD_WATCHER_LOCAL_CRON=0 * * * *", "dd.action.include=docker.a", "")]
    [InlineData("DD_TRIGGER_DOCKER_A_PRUNE=true", "", "Patch Minor Major")]
    [InlineData("WUD_TRIGGER_DOCKER_A_THRESHOLD=minor", "wud.watch.digest=true", "Digest Patch Minor")]
    [InlineData("DD_TRIGGER_DOCKER_A_THRESHOLD=major-only-no-digest", "dd.watch.digest=true", "Major")]
    [InlineData("DD_TRIGGER_DOCKER_A_AUTO=false", "dd.trigger.include=docker.a", "")]
    [InlineData("DD_TRIGGER_DOCKER_A_DRYRUN=true", "", "")]
    [InlineData("DD_TRIGGER_DOCKER_A_PRUNE=true", "dd.trigger.include=smtp.a", "")]
    [InlineData("DD_TRIGGER_DOCKER_A_PRUNE=true", "dd.action.exclude=a", "")]
    [InlineData("DD_TRIGGER_DOCKER_A_PRUNE=true", "wud.trigger.exclude=docker.a:major-only", "Patch Minor")]
    [InlineData("DD_ACTION_DOCKER_A_PRUNE=true", "", "")]
    [InlineData("DD_ACTION_DOCKER_A_PRUNE=true", "dd.action.include=docker.b, a:patch", "Patch")]
    [InlineData("DD_ACTION_DOCKER_A_PRUNE=true", "dd.action.include=*", "")]
    [InlineData("DD_ACTION_DOCKER_A_AUTO=onauto", "dd.action.include=docker.a", "")]
    [InlineData("DD_ACTION_DOCKER_A_AUTO=onauto", "dd.action.auto=docker.a:minor", "Patch Minor")]
    [InlineData("DD_ACTION_DOCKER_A_AUTO=onauto", "dd.action.auto=docker.a ; dd.action.exclude=docker.a", "")]
    [InlineData("WUD_TRIGGER_DOCKER_A_INCLUDEBYDEFAULT=false", "wud.trigger.include=a", "")]
    [InlineData("WUD_TRIGGER_DOCKER_A_INCLUDEBYDEFAULT=false", "wud.trigger.include=docker.a:patch", "Patch")]
    [InlineData("WUD_TRIGGER_DOCKER_A_AUTO=true ; DD_TRIGGER_DOCKER_A_AUTO=false", "", "")]
    [InlineData("DD_TRIGGER_DOCKERCOMPOSE_A_PRUNE=true", "", "")]
    [InlineData("DD_TRIGGER_DOCKERCOMPOSE_A_FILE=/stack.yml", "", "", "db")]
    [InlineData("DD_TRIGGER_DOCKERCOMPOSE_A_FILE=/stack.yml", "", "Patch Minor Major", "web")]
    public void An_update_is_automatic_only_where_a_trigger_would_have_fired(string variables, string labels, string kinds, string? service = null)
    {
        var policy = Of(variables).PolicyOf(labels, service: service);
        Assert.Equal(kinds, string.Join(' ', new[] { Bump.Digest, Bump.Patch, Bump.Minor, Bump.Major }.Where(bump => policy.Automates(bump, "1.0.0"))));
    }

    [Theory]
    [InlineData("registry.test/app:latest", true)]
    [InlineData("nginx:latest", false)]
    public void A_floating_tag_is_followed_except_on_the_Hub(string image, bool isFollowed) =>
        Assert.Equal(isFollowed, Of("WUD_TRIGGER_DOCKER_A_PRUNE=true").PolicyOf("", image).Automates(Bump.Digest, "latest"));

    [Theory]
    [InlineData("watch=no", "enable", "false", false)]
    [InlineData("watch=TRUE", "enable", "true", true)]
    [InlineData("watch.digest=false", "auto-digest", "never", false)]
    [InlineData("tag.include=^1", "tag.include", "^1", false)]
    [InlineData("tag.exclude=rc", "tag.exclude", "rc", false)]
    [InlineData("tag.transform=a => b", "tag.transform", "a => b", false)]
    [InlineData("tag.family=loose", "tag.family", "loose", false)]
    [InlineData("display.name=N", "display.name", "N", false)]
    [InlineData("display.icon=si:x", "display.icon", "si:x", false)]
    [InlineData("group=g", "display.group", "g", false)]
    [InlineData("inspect.tag.path=a/b", "version.path", "a/b", false)]
    [InlineData("registry.lookup.image=library/a", "lookup.image", "library/a", false)]
    [InlineData("registry.lookup.url=https://ghcr.io/a/b", "lookup.image", "ghcr.io/a/b", false)]
    [InlineData("link.template=https://x.test/${raw}", "notes.link", "https://x.test/${tag}", false)]
    [InlineData("source.repo=a/b", "notes.source", "a/b", false)]
    [InlineData("webhook.enabled=false", "webhook", "false", false)]
    [InlineData("depends_on=db", "depends-on", "db", false)]
    [InlineData("updatePolicy.maturityMode=mature ; updatePolicy.maturityMinAgeDays=3", "minimum-age", "3d", false)]
    [InlineData("updatePolicy.skipTags=1.2 ; tag.exclude=rc", "tag.exclude", @"(?:rc)|^(?:1\.2)$", false)]
    [InlineData("updatePolicy.skipDigests=sha256:1", "auto-digest", "never", false)]
    [InlineData("notification.include=smtp.a:digest", "notify-only", "smtp.a:digest", true)]
    [InlineData("notification.exclude=smtp.a", "notify-except", "smtp.a", false)]
    [InlineData("rollback.window=5000", "watch", "5000ms", true)]
    [InlineData("hook.pre=dump ; hook.pre.abort=false", "host-hook.pre-update", "(\ndump\n) || true", true)]
    [InlineData("hook.post=tell", "host-hook.post-update", "\ntell", true)]
    [InlineData("hook.timeout=9", "host-hook.pre-update.timeout", "9ms", true)]
    public void Each_label_has_its_equal(string labels, string ours, string value, bool needsTrust) => Assert.All(["dd.", "wud."], prefix =>
    {
        var read = Labels.OfUser(Translated.Pairs(labels, prefix));
        Assert.Equal(needsTrust, read.Own("pawl." + ours) is null);
        Assert.EndsWith(value, read.Trusting([DrydockLabels.Updates, DrydockLabels.Hooks]).Own("pawl." + ours));
    });

    [Theory]
    [InlineData("DD_WATCHER_LOCAL_CRON=often", "DD_WATCHER_LOCAL_CRON")]
    [InlineData("WUD_TRIGGER_DOCKER_A_DRYRUN=maybe", "WUD_TRIGGER_DOCKER_A_DRYRUN is 'maybe'")]
    [InlineData("WUD_TRIGGER_DOCKER_A_THRESHOLD=tiny", "WUD_TRIGGER_DOCKER_A_THRESHOLD is 'tiny'")]
    [InlineData("DD_TRIGGER_DOCKER_A_DRYRUN=true ; DD_ACTION_DOCKER_A_AUTO=true", "DD_TRIGGER_DOCKER_A_* names a trigger")]
    [InlineData("DD_TRIGGER_SLACK_A_TOKEN=xoxb-secret", "DD_TRIGGER_SLACK_A_* has no CHANNEL")]
    [InlineData("DD_TRIGGER_HTTP_A_URL=secret", "DD_TRIGGER_HTTP_A_URL is not a URL")]
    [InlineData("DD_TRIGGER_NTFY_A_TOPIC=t ; DD_TRIGGER_NTFY_A_SIMPLEBODY=${name.eval()}", "DD_TRIGGER_NTFY_A_SIMPLEBODY")]
    [InlineData("DD_AUTH_BASIC_A_USER=a ; DD_AUTH_BASIC_A_HASH==19=65536,t=3,p=4secret", "DD_AUTH_BASIC_A_HASH")]
    [InlineData("DD_AUTH_BASIC_A_USER=a ; DD_AUTH_BASIC_A_HASH=.secret/", "DD_AUTH_BASIC_A_HASH")]
    [InlineData("DD_AUTH_BASIC_A_HASH__FILE=/gone", "DD_AUTH_BASIC_A_HASH__FILE: There is no file")]
    [InlineData("DD_SECURITY_VERIFY_SIGNATURES=true", "DD_SECURITY_* has no COSIGN_KEY")]
    public void A_fault_is_told_in_their_names(string variables, string words)
    {
        var message = Assert.Throws<ProblemException>(() => Of(variables)).Message;
        Assert.Contains(words, message);
        Assert.DoesNotContain("secret", message);
    }

    [Theory]
    [InlineData("me.azurecr.io", true)]
    [InlineData("me.azurecr.io.other.test", false)]
    [InlineData("a.b.azurecr.io", false)]
    [InlineData("me.azurecr.io:5000", false)]
    public void A_vendor_s_login_goes_only_to_its_own_hosts(string host, bool gets) =>
        Assert.Equal(gets, Of("DD_REGISTRY_ACR_A_CLIENTID=i ; DD_REGISTRY_ACR_A_CLIENTSECRET=s").Read(_ => null).Registries.LoginFor(host) is not null);

    [Theory]
    [InlineData("-B")]
    [InlineData("-d")]
    [InlineData("-p")]
    [InlineData("-2")]
    [InlineData("-5")]
    public async Task Each_hash_of_htpasswd_lets_its_password_in_and_no_other(string kind)
    {
        var hash = (await new Launch("htpasswd", "-nb", kind, "me", "pä$$wd").OutputAsync()).Split(':')[1].Trim();
        var stored = PasswordHash.Parse(Assert.Single(Of("WUD_AUTH_BASIC_A_USER=me ; WUD_AUTH_BASIC_A_HASH=" + hash).Secrets).Value).Old!;
        Assert.Equal([true, false, kind == "-p"], new[] { "pä$$wd", "pä$$we", hash }.Select(password => OldHash.Matches(stored, password)));
    }

    [Fact]
    public void WUD_s_hooks_run_in_their_order_and_only_beside_a_trigger_that_updates()
    {
        var labels = Labels.OfUser(Translated.Pairs("10.phase=pre ; 10.command=b ; 10.target=db ; 2.phase=pre ; 2.type=exec ; 2.command=a ; 2.timeout=5000 ; 3.phase=post ; 3.command=c", "wud.hook."));
        IEnumerable<string> Hooks(string variables) => Hook.Of(labels.Trusting(Of(variables).Read(_ => null).Rules.TrustedLabels)).Select(hook => $"{hook.Phase} {hook.Command[^1]} {hook.Timeout.TotalSeconds} {hook.Container}");

        Assert.Equal(["pre-update a 5 ", "pre-update b 60 db", "post-update c 60 "], Hooks("WUD_TRIGGER_DOCKER_A_PRUNE=true"));
        Assert.Empty(Hooks("WUD_SERVER_PORT=3000"));
        Assert.False(Of("WUD_TRIGGER_DOCKER_A_PRUNE=true").PolicyOf("wud.hook.1.phase=pre ; wud.hook.1.type=trigger").Automates(Bump.Patch, "1.0.0"));
    }

    [Fact]
    public void No_login_is_not_open_and_no_hook_runs_unasked()
    {
        Assert.Null(Of("WUD_SERVER_PORT=3000").Read(_ => null).Access.Anonymous);
        Assert.Null(Of("DD_ANONYMOUS_AUTH_CONFIRM=true ; DD_AUTH_BASIC_A_USER=a ; DD_AUTH_BASIC_A_HASH={SHA}W6ph5Mm5Pz8GgiULbPgzG37mj9g=").Read(_ => null).Access.Anonymous);
        Assert.DoesNotContain("PAWL_HOST_HOOKS", Of("DD_SERVER_PORT=3000").Variables.Keys);
        Assert.Null(Catalog.OfVariables(Translated.Pairs("DD_ENV=prod ; DD_AGENT_HOST=datadog ; DD_API_KEY=k")));
    }

    [Theory]
    [InlineData("$apr1$abcdefgh$5MT.bUwCwhCf2blpqTwiG/", "correct horse battery staple")]
    [InlineData("$1$xy$kfdUvE52HGzEv//frQq/81", "pässword")]
    [InlineData("{SHA}W6ph5Mm5Pz8GgiULbPgzG37mj9g=", "password")]
    public async Task The_hashes_of_openssl_match_their_password_alone(string hash, string password)
    {
        Assert.True(await Passwords.MatchAsync(PasswordHash.Parse(PasswordHash.Parse(hash).ToString()), password));
        Assert.False(OldHash.Matches(hash, password + "x"));
    }

    [Theory]
    [InlineData("a ${container.name} $ {b}", "a web $ {b}")]
    [InlineData("${container.result && container.result.link ? \"\\n\" + container.result.link : ''}", "\nL")]
    [InlineData("${container.gone.deeper || 'none'} ${list.length + 1} ${list[1]} ${!container.name}", "none 3 y false")]
    [InlineData("${list.length > 1 ? '}' : ''}${container.name.toUpperCase().substring(0, 2)}${container.name === 'web' ? 1 : 2}", "}WE1")]
    public void Templates_read_as_JavaScript(string template, string text) =>
        Assert.Equal(text, new Interpolation(new Given(template, "t")).Render(JsonNode.Parse("""{"container": {"name": "web", "result": {"link": "L"}}, "list": ["x", "y"]}""")!));

    [Fact]
    public void Any_template_renders_or_is_refused()
    {
        string[] pieces = ["${", "}", "a", ".", "(", ")", "'", "?", ":", "+", "[", "]", "1", "!", "slice", ",", " ", "\\"];
        var random = new Random(7);
        Assert.All(Enumerable.Range(0, 3000), _ => Assert.True(
            Record.Exception(() => new Interpolation(new Given("${" + string.Concat(random.GetItems(pieces, 6)) + "}", "t")).Render(new JsonObject { ["a"] = "text" })) is null or ProblemException));
    }

    [Fact]
    public void A_label_stays_text_in_their_templates()
    {
        var target = Of("DD_TRIGGER_NTFY_A_TOPIC=t ; DD_TRIGGER_NTFY_A_SIMPLEBODY=<b>${container.displayName}</b> ${remote}").Read(_ => null).Notify.Targets.Single();
        var news = new News(NewsKind.Available, "web", "k", "") { Bump = Bump.Minor, About = new("1", "web", "<i>", "running", "a:1.0", "linux/amd64", new()) { NewTag = "1.1" } };
        var letter = target.Write(Message.Parse(Message.Of(Occasion.Run, default, [news]).Serialize()), new Letterhead("h", TimeZoneInfo.Utc, null), Log.Silent);
        Assert.Equal(("<b>&lt;i&gt;</b> 1.1", "minor"), (letter.Text(Markup.Html), letter.Payload.String("updateKind", "semverDiff")));
    }

    private static Translation Of(string variables) => Translated.Of("drydock", Translated.Pairs(variables), Files);
}
