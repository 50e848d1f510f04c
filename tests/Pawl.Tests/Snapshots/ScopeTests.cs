using System.Text.Json.Nodes;
using Pawl.Diagnostics;
using Pawl.Engine;
using Pawl.Policies;
using Pawl.Updates.Helpers;
using Pawl.Updates.Recreation;
using Pawl.Updates.Snapshots;

namespace Pawl.Tests.Snapshots;

public class ScopeTests
{
    [Theory]
    [InlineData("/", "state is there")]
    [InlineData("/home/ann", "state is there")]
    [InlineData("/home/ann/state/snapshots", "state is there")]
    [InlineData("/etc/localtime", "host's system")]
    [InlineData("/usr/share/fonts", "host's system")]
    [InlineData("/proc", "host's system")]
    [InlineData("/run/dbus", "host's system")]
    [InlineData("/var/lib", "host's system")]
    [InlineData("/srv/../etc/", "host's system")]
    [InlineData("/big", "host's system")]
    [InlineData("/big/engine/containers", "host's system")]
    [InlineData("/var/run/docker.sock", "a socket")]
    [InlineData("/dev/ttyUSB0", "a device")]
    public void The_host_is_not_a_containers_data(string source, string reason)
    {
        var scope = Scope(With("app", $"{source}:/x"));

        Assert.Empty(scope.Mounts);
        Assert.Contains(reason, Assert.Single(scope.Notes));
    }

    [Theory]
    [InlineData("/var/lib/postgresql")]
    [InlineData("/home/ann/app")]
    [InlineData("/etcetera")]
    [InlineData("/run/media/ann/disk")]
    [InlineData("data")]
    public void Ordinary_places_are_data(string source) => Assert.Equal("/x", Assert.Single(Scope(With("app", $"{source}:/x", "/srv/ro:/ro:ro")).Mounts).Destination);

    [Theory]
    [InlineData("data", "data:/y:ro", true)]
    [InlineData("/srv/app", "/srv:/y", true)]
    [InlineData("/srv/app", "/srv/app/uploads:/y", true)]
    [InlineData("data", "/big/engine/volumes/data/_data:/y", true)]
    [InlineData("/srv/app", "/srv/app2:/y", false)]
    [InlineData("/srv/app", "/:/host:ro", false)]
    [InlineData("data", "/big/engine/volumes:/volumes", false)]
    public void Data_that_another_container_uses_is_left_out(string source, string theirs, bool shared) =>
        Assert.Equal(shared ? ["leaves /x out of the snapshot: other uses it too"] : [], Scope(With("app", $"{source}:/x"), With("other", theirs)).Notes);

    [Fact]
    public void Pawls_own_view_of_the_stacks_is_no_use_of_them_but_its_state_is_never_restored()
    {
        var pawl = With("pawl", "/srv:/srv", "/opt/pawl:/var/lib/pawl");

        var scope = new Boundaries("", "/var/lib/pawl", pawl).Scope(OriginalOf(With("app", "/srv/app:/x", "/opt/pawl:/y")), [pawl]);

        Assert.Equal("/x", Assert.Single(scope.Mounts).Destination);
    }

    [Fact]
    public void What_is_left_out_under_one_name_is_left_out_under_any_other()
    {
        var app = With("app", "/srv/app:/data", "/srv/app/films:/media", "/srv/app/conf:/etc/app:ro", "cache:/data/cache", "logs:/logs");
        app.Raw["Config"]!["Labels"]![Boundaries.ExcludeLabel] = " /media/ , logs,/data/tmp,/typo";

        var scope = Scope(new Container(app.Raw));

        Assert.Equal(["/data cache conf films tmp", "/data/cache"], scope.Mounts.Select(mount => string.Join(' ', mount.Skips.Order().Prepend(mount.Destination))));
        Assert.Equal(4, scope.Notes.Count);
        Assert.Contains("its label pawl.snapshot.exclude names '/typo', which is none of its mounts", scope.Notes);
    }

    [Theory]
    [InlineData("http://:8080/health?deep=1", "http://localhost:8080/health?deep=1")]
    [InlineData(" HTTP://localhost/ ", "http://localhost:80/")]
    [InlineData("tcp://127.0.0.1:5432", "tcp://localhost:5432")]
    [InlineData("tcp://[::1]:5432", "tcp://localhost:5432")]
    [InlineData("http://db:80/", null)]
    [InlineData("http://localhost.example.com/", null)]
    [InlineData("http://localhost:80@example.com/", null)]
    [InlineData("tcp://", null)]
    [InlineData("tcp://:70000", null)]
    [InlineData("8080", null)]
    public void A_probe_names_no_other_host(string label, string? read)
    {
        var labels = Labels.OfUser(new Dictionary<string, string> { ["pawl.probe"] = label });
        if (read is null)
        {
            Assert.Contains("http://:PORT/PATH", Assert.Throws<ProblemException>(() => Probe.Of(labels)).Message);
            return;
        }

        Assert.Equal(read, Probe.Of(labels));
    }

    private static SnapshotScope Scope(Container container, params Container[] others) => new Boundaries("/big/engine", "/home/ann/state", null).Scope(OriginalOf(container), others);

    private static Original OriginalOf(Container container) => new(container, new LocalImage([]));

    private static Container With(string name, params string[] mounts) => new(new JsonObject
    {
        ["Id"] = name,
        ["Name"] = name,
        ["Config"] = new JsonObject { ["Labels"] = new JsonObject() },
        ["Mounts"] = new JsonArray([.. mounts.Select(text => text.Split(':')).Select(parts => new JsonObject
        {
            ["Type"] = parts[0][0] == '/' ? "bind" : "volume",
            ["Name"] = parts[0][0] == '/' ? "" : parts[0],
            ["Source"] = parts[0][0] == '/' ? parts[0] : $"/big/engine/volumes/{parts[0]}/_data",
            ["Destination"] = parts[1],
            ["RW"] = parts.Length == 2,
        })]),
    });
}
