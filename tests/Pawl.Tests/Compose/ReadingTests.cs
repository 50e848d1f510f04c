using System.Text;
using Pawl.Compose;
using Pawl.Images;

namespace Pawl.Tests.Compose;

public class ReadingTests
{
    [Theory]
    [InlineData("compose.yaml", "compose.override.yaml")]
    [InlineData("compose.yml", "compose.override.yml")]
    [InlineData("docker-compose.yaml", "docker-compose.override.yaml")]
    [InlineData("docker-compose.yml", "docker-compose.override.yml")]
    public void A_folder_brings_its_override_file_and_a_named_file_does_not(string main, string over)
    {
        var stack = new Stack().With(main, Stack.Web("app:1")).With(over, Stack.Web("app:2"));
        Assert.Equal("web=app:2", stack.Images());
        Assert.Equal("web=app:1", stack.Images(main));
        Assert.Equal("web=app:1", stack.Images(over, main));
    }

    [Fact]
    public void A_service_has_its_labels_platform_and_name()
    {
        var project = new Stack("""
            services:
              web:
                image: app:1
                platform: linux/arm64/v8
                container_name: ${COMPOSE_PROJECT_NAME}-web
                label_file: web.labels
                labels: ["pawl.strategy=${STEP}", "rule=a=b", bare, "price=$$5", gone=1]
            """, "STEP=minor").With("web.labels", "rule=weaker\nfiled=yes")
            .With("compose.override.yml", "services: {web: {labels: {pawl.snapshot: true, gone: !reset null}}}").Load();

        var web = Assert.Single(project.Services);
        Assert.Equal(("shop", "shop-web", false), (project.Name, web.ContainerName, web.IsBuilt));
        Assert.Equal(Platform.Parse("linux/arm64"), web.Image!.Platform);
        Assert.Equal(["bare=", "filed=yes", "pawl.snapshot=true", "pawl.strategy=minor", "price=$5", "rule=a=b"], web.Labels.Select(label => $"{label.Key}={label.Value}").Order());
    }

    [Fact]
    public void The_name_comes_from_the_variable_then_the_file_then_the_folder()
    {
        var stack = new Stack("name: My.${WHAT:-App}\n" + Stack.Web("app:1"));
        Assert.Equal("myapp", stack.Load().Name);
        Assert.Equal("filed", stack.With(".env", "COMPOSE_PROJECT_NAME=filed").Load().Name);
        Assert.Equal("shell", stack.InShell("COMPOSE_PROJECT_NAME", "shell").Load().Name);
    }

    [Fact]
    public void COMPOSE_FILE_picks_the_files() => Assert.Equal("web=app:3", new Stack(Stack.Web("app:1"), "COMPOSE_FILE=a.yml:b.yml")
        .With("a.yml", Stack.Web("app:2")).With("b.yml", Stack.Web("app:3")).Images());

    [Fact]
    public void Profiles_turn_services_on()
    {
        var stack = new Stack("services: {a: {image: a}, b: {image: b, profiles: [x]}, c: {image: c, profiles: [y, z]}}");
        Assert.Equal("a=a", stack.Images());
        Assert.Equal("a=a c=c", stack.With(".env", "COMPOSE_PROFILES=q, z").Images());
        stack.Options = new ComposeOptions { Profiles = ["x"] };
        Assert.Equal("a=a b=b", stack.Images());
        stack.Options = new ComposeOptions { Profiles = ["*"] };
        Assert.Equal("a=a b=b c=c", stack.Images());
    }

    [Fact]
    public void Named_env_files_replace_the_default_one_and_the_shell_wins()
    {
        var stack = new Stack(Stack.Web("app:${A}${B}${C}${D:-d}"), "D=unread").With("one", "A=1\nB=1\nC=1").With("two", "B=2");
        stack.Options = new ComposeOptions { EnvFiles = [stack.PathOf("one"), stack.PathOf("two")] };
        Assert.Equal("web=app:123d", stack.InShell("C", "3").Images());
    }

    [Fact]
    public void An_include_has_its_own_folder_and_variables_which_the_parent_overrules()
    {
        var stack = new Stack("""
            include:
              - db/compose.yaml
              - {path: [cache/a.yml, cache/b.yml], env_file: cache.env}
            services:
              web: {extends: db}
            """, "MAJOR=16")
            .With("db/compose.yaml", "services: {db: {image: 'pg:$MAJOR.$MINOR'}}").With("db/.env", "MAJOR=9\nMINOR=4")
            .With("cache/a.yml", "services: {cache: {image: old}}").With("cache/b.yml", "services: {cache: {image: 'redis:$R'}}").With("cache.env", "R=7");
        Assert.Equal("db=pg:16.4 cache=redis:7 web=pg:16.4", stack.Images());
    }

    [Fact]
    public void Extends_follows_files_from_their_own_folders() => Assert.Equal("web=base:1 web=golang:1.22", new Stack("services: {web: {extends: {file: lib/a.yml, service: a}}}")
        .With("lib/a.yml", "services: {a: {extends: {file: deep/b.yml, service: b}}, unused: {image: x}}")
        .With("lib/deep/b.yml", "services: {b: {image: 'base:1', build: ./src}}").With("lib/deep/src/Dockerfile", "FROM golang:1.22").Images());

    [Fact]
    public void Reset_and_override_drop_what_came_before()
    {
        var project = new Stack("services: {a: {image: a, build: ., labels: {x: 1}, profiles: [p]}, b: {image: b}, c: {image: c, labels: [x=1]}}")
            .With("compose.override.yaml", "services:\n  a: {build: !reset null, labels: !override {y: 2}, profiles: !reset []}\n  b: !reset null\n  c: !override {image: d}").Load();
        Assert.Equal(["a:False:y:True", "c:False::True"], project.Services.Select(service => $"{service.Name}:{service.IsBuilt}:{string.Concat(service.Labels.Keys)}:{service.IsActive}"));
    }

    [Fact]
    public void An_unset_variable_counts_only_where_it_is_read()
    {
        var stack = new Stack("""
            services:
              fine: {image: "app:1", environment: ["KEY=${KEY:?}"], labels: ["host=${DOMAIN}"]}
              odd: {image: "app:1${FLAVOUR}"}
              blank: {image: "app:${TAG}"}
              needed: {image: "app:${V:?pick a version}"}
            """);
        Assert.Equal("fine=app:1 odd=app:1", stack.Images());
        Assert.Contains("compose.yaml:3:22: the variable FLAVOUR is not set", Assert.Single(stack.Load().Warnings).Cause);
        Assert.Matches("^compose.yaml:4:23: the variable TAG is not set.*\ncompose.yaml:5:24: the variable V is required but not set: pick a version\\.[^\n]*$", stack.Faults());
    }

    [Fact]
    public void All_errors_come_at_once_with_their_places()
    {
        var faults = new Stack("""
            include: [gone.yml, bad.yml, "oci://example.com/x"]
            services:
              a: {image: [x]}
              b: {imgae: x}
              c: {image: "App:1"}
              d: {extends: nobody}
              e: {image: "x:${", platform: a/b/c/d}
            """, "OK=1\nhunter2 is my password\n").With("bad.yml", "a: [\nb: }").Faults();
        Assert.All(
            [".env:2:9: this line", "compose.yaml:1:11: gone.yml does not exist", "bad.yml:1:4: this is not valid YAML", "compose.yaml:1:30: an include's path is remote", "compose.yaml:3:14: image must be text",
                "compose.yaml:4:6: the service 'b' has neither", "compose.yaml:5:14: 'App:1' is not", "compose.yaml:6:16: there is no service 'nobody'", "compose.yaml:7:17: this ${", "compose.yaml:7:32: 'a/b/c/d'"],
            part => Assert.Contains(part, faults));
        Assert.DoesNotContain("hunter2", faults);
    }

    [Fact]
    public void Cycles_and_bombs_each_get_their_message()
    {
        Assert.Contains("b.yml:1:11: the includes form a cycle: compose.yaml includes b.yml includes compose.yaml.", new Stack("include: [b.yml]").With("b.yml", "include: [compose.yaml]").Faults());
        Assert.Contains("extending itself", new Stack("services: {a: {extends: b}, b: {extends: a}}").Faults());
        Assert.Contains("limit of 64 MiB", new Stack(Stack.Web("x"), "A=ab\n" + string.Concat(Enumerable.Repeat("A=$A$A$A$A\n", 40))).Faults());

        Stack Chain(int length, int width) => Enumerable.Range(0, length).Aggregate(
            new Stack("include: [0.yml]").With($"{length}.yml", Stack.Web("x")),
            (stack, i) => stack.With($"{i}.yml", $"include: [{string.Join(',', Enumerable.Repeat($"{i + 1}.yml", width))}]"));
        Assert.Equal("web=x", Chain(31, 1).Images());
        Assert.Contains("limit of 32", Chain(32, 1).Faults());
        Assert.Contains("10000 includes", Chain(30, 3).Faults());
    }

    [Theory]
    [InlineData("")]
    [InlineData("web:\n  image: app:1\n")]
    public void A_file_with_no_services_is_not_taken_for_a_current_one(string text) => Assert.Contains("has no services", new Stack(text).Faults());

    [Theory]
    [InlineData("utf-8", "\r\n")]
    [InlineData("utf-16", "\r\n")]
    [InlineData("utf-16BE", "\n")]
    [InlineData("latin1", "\r")]
    public void Files_saved_another_way_read_the_same(string encoding, string lineEnd)
    {
        var stack = new Stack();
        var comment = encoding == "latin1" ? "# caf\u00E9\u0085 more" : "# café";
        File.WriteAllText(stack.PathOf("compose.yaml"), $"{comment}\n\n{Stack.Web("app:$TAG  ")}".Replace("\n", lineEnd), Encoding.GetEncoding(encoding));
        File.WriteAllText(stack.PathOf(".env"), $" TAG = 1.2 \n\n{comment}\n".Replace("\n", lineEnd), Encoding.GetEncoding(encoding));
        Assert.Equal("web=app:1.2", stack.Images());
    }

    [Fact]
    public void In_a_tree_a_broken_stack_fails_alone_and_a_part_is_not_a_stack()
    {
        var tree = new Stack().With("a/compose.yml", "include: [db/compose.yml]").With("a/db/compose.yml", Stack.Web("db:1")).With("b/compose.yml", "{")
            .With("c/deep/.env", "COMPOSE_FILE=x.yml").With("c/deep/x.yml", Stack.Web("c:1")).With(".git/compose.yml", "{");
        Directory.CreateSymbolicLink(tree.PathOf("c/loop"), tree.Folder);
        Directory.CreateSymbolicLink(tree.PathOf("twin"), tree.PathOf("a"));

        var stacks = ComposeStacks.Read([tree.Folder], tree.InShell("COMPOSE_FILE", "other.yml").Options, recursive: true);

        Assert.Equal([("a", "a", 0), ("b", null, 1), ("c/deep", "deep", 0)], stacks.Select(stack => (Path.GetRelativePath(tree.Folder, stack.Path), stack.Project?.Name, stack.Problems.Count)));
        Assert.Contains("--recursive", tree.InShell("COMPOSE_FILE", "").Faults());
    }
}
