using System.Text;
using System.Text.Json;
using CsCheck;
using Pawl.Compose.Editing;
using Pawl.Images;

namespace Pawl.Tests.Compose;

public class EditPlanTests
{
    private static readonly string Old = "sha256:" + new string('a', 64), New = "sha256:" + new string('b', 64);
    private static readonly FileEditor Editor = new(TimeProvider.System);

    private static string Changes(Stack stack, string to) => string.Join("; ", stack.Plan(to).Edit.Changes).Replace(stack.Folder + "/", "");

    [Theory]
    [InlineData("app:1.0", "", "docker.io/library/app:1.1", "compose.yaml:3: app:1.0 -> app:1.1")]
    [InlineData("app", "", "app:2", "compose.yaml:3: app -> app:2")]
    [InlineData("app:1", "", "app:latest", "compose.yaml:3: app:1 -> app:latest")]
    [InlineData("app:${TAG:-1.0.0}", "", "app:1.0.1", "compose.yaml:3: app:${TAG:-1.0.0} -> app:${TAG:-1.0.1}")]
    [InlineData("app:${TAG:-1.2}", "TAG=0\nTAG=1.2", "app:1.1.2", ".env:2: 1.2 -> 1.1.2")]
    [InlineData("app:${V}-alpine", "V=1.9", "app:1.10.1-alpine", ".env:1: 1.9 -> 1.10.1")]
    [InlineData("app:${V}${OS}", "V=1.9\nOS=-alpine3", "app:1.9.1-alpine3", ".env:1: 1.9 -> 1.9.1")]
    [InlineData("app:${V}-alpine3.19", "V=1.9", "app:2.0.1-alpine3.20", ".env:1: 1.9 -> 2.0.1; compose.yaml:3: app:${V}-alpine3.19 -> app:${V}-alpine3.20")]
    [InlineData("$IMAGE", "A=1\nB=9\nTAG=\"v$A.$B\"\nIMAGE=r:5000/app:$TAG", "r:5000/app:v2.0", ".env:1: 1 -> 2; .env:2: 9 -> 0")]
    public void The_edit_goes_where_the_version_is_written(string image, string env, string to, string changes) => Assert.Equal(changes, Changes(new Stack(Stack.Web(image), env), to));

    [Fact]
    public void A_pin_gets_both_parts_renewed()
    {
        Assert.Equal($"compose.yaml:3: app:1@{Old} -> app:2@{New}", Changes(new Stack(Stack.Web($"app:1@{Old}")), $"app:2@{New}"));
        Assert.Equal($".env:1: 1 -> 2; .env:2: {Old} -> {New}", Changes(new Stack(Stack.Web("app:$V@$PIN"), $"V=1\nPIN={Old}"), $"app:2@{New}"));
        Assert.Contains("pinned by digest", new Stack(Stack.Web($"app:1@{Old}")).Refusal("app:2"));
    }

    [Fact]
    public void The_edit_reaches_overrides_includes_bases_and_Dockerfiles()
    {
        Assert.Equal("compose.override.yml:3: app:1 -> app:2", Changes(new Stack(Stack.Web("app:1")).With("compose.override.yml", Stack.Web("app:1")), "app:2"));
        Assert.Equal("a/.env:1: 1 -> 2", Changes(new Stack("include: [a/c.yml]").With("a/c.yml", Stack.Web("app:$V")).With("a/.env", "V=1"), "app:2"));
        Assert.Equal("b.yml:3: app:1 -> app:2", Changes(new Stack("services: {web: {extends: {file: b.yml, service: web}}}").With("b.yml", Stack.Web("app:1")), "app:2"));
        var built = new Stack("services: {web: {build: .}}");
        Assert.Equal("Dockerfile:1: go:1 -> go:2; Dockerfile:2: go:1 -> go:2", Changes(built.With("Dockerfile", "FROM go:1\nFROM go:1"), "go:2"));
        Assert.Equal("Dockerfile:1: V=1.9 -> V=1.10", Changes(built.With("Dockerfile", "ARG V=1.9\nFROM go:$V"), "go:1.10"));
        Assert.Equal("compose.yaml:1: V=1.8 -> V=1.10", Changes(built.With("compose.yaml", "services: {web: {build: {args: [V=1.8]}}}"), "go:1.10"));
        Assert.Equal("compose.yaml:6: go:1 -> go:2", Changes(new Stack("services:\n  web:\n    build:\n      dockerfile_inline: | # go:1\n        # it's go:1\n        FROM go:1\n"), "go:2"));
    }

    [Fact]
    public void The_plan_names_all_that_move_with_it()
    {
        var stack = new Stack("""
            x-app: &app {image: "app:$V"}
            services:
              web: {<<: *app, env_file: .env}
              worker: *app
              tools: {image: "tools:v$V", profiles: [debug]}
              other: {image: "app:1"}
            """, "V=1\nPASSWORD=hunter2");
        var neighbour = new Stack($"include: [{stack.PathOf("compose.yaml")}]\nname: next").Load();
        var plan = EditPlanner.Plan(stack.Load(), "web", ImageReference.Parse("app:1"), ImageReference.Parse("app:2"), [stack.Load(), neighbour]);

        Assert.Equal(
            ["shop worker app:2 True", "shop tools tools:v2 False", "next web app:2 True", "next worker app:2 True", "next tools tools:v2 False"],
            plan.AlsoMoves.Select(move => $"{move.Project} {move.Service} {move.To} {move.IsActive}"));
        Assert.Contains("'web' gets V through env_file", Assert.Single(plan.Notes));
        Assert.DoesNotContain("hunter2", JsonSerializer.Serialize(plan.Edit, FileEditJson.Default.FileEdit));
    }

    [Theory]
    [InlineData("    ports: ['80$V:80']", "compose.yaml:4:13: the edit would also change ports of 'web'.")]
    [InlineData("    environment: {COPY: *image}", "environment.COPY of 'web'")]
    [InlineData("    environment: [V]", "environment of 'web'")]
    [InlineData("    environment: {V: }", "environment.V of 'web'")]
    [InlineData("    env_file: [{path: app.env}]", "env_file.DATA of 'web'")]
    [InlineData("  off: {image: x, profiles: [p], volumes: ['/pg/$V:/data']}", "volumes of 'off'")]
    [InlineData("  pin: {image: 'x:$V@sha256:aaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaa'}", "a digest of its own")]
    [InlineData("volumes: {data: {name: data-$V}}", "volumes.data.name")]
    [InlineData("configs: {c: {environment: V}}", "configs.c.environment")]
    [InlineData("name: shop$V", "the name, files, services or profiles")]
    public void An_edit_that_would_change_anything_else_is_refused(string more, string reason) =>
        Assert.Contains(reason, new Stack(Stack.Web("&image app:$V") + more, "V=1").With("app.env", "DATA=/srv/$V").Refusal("app:2"));

    [Fact]
    public void An_edit_that_cannot_work_is_refused()
    {
        Assert.Contains("V in the environment", new Stack(Stack.Web("app:$V"), "V=1").InShell("V", "1").Refusal("app:2"));
        Assert.Contains("escape", new Stack(Stack.Web("\"app:\\x31\"")).Refusal("app:2"));
        Assert.Contains("no edit of them", new Stack(Stack.Web("app:$A.$B"), "A=1\nB=2").Refusal("app:stable"));
        Assert.Contains("no edit of them", new Stack(Stack.Web("app:$A-$A"), "A=1").Refusal("app:2-1"));
        var built = new Stack("services: {web: {build: {args: {V: 1.9}}}}").With("Dockerfile", "ARG V\nFROM go:$V");
        Assert.Contains("YAML would read 1.10 as '1.1'", built.Refusal("go:1.10"));
        Assert.Single(built.Plan("go:1.11").Edit.Changes);
    }

    [Fact]
    public void A_file_that_is_ahead_needs_no_edit_and_one_that_differs_gets_none()
    {
        var project = new Stack(Stack.Web("app:2")).Load();
        EditPlan Plan(string to) => EditPlanner.Plan(project, "web", ImageReference.Parse("app:1"), ImageReference.Parse(to));
        Assert.Empty(Plan("app:2").Edit.Changes);
        Assert.Contains("the image app:2, not app:1", Assert.Throws<ProblemException>(() => Plan("app:3")).Message);
    }

    [Fact]
    public async Task No_other_byte_changes_and_an_undo_restores_every_one()
    {
        // § marks the tag. Each layout is a Compose file, a .env file and a Dockerfile.
        var layouts = Gen.OneOf<string[]>(
            ["services:\n  twin:\n    image: app:¤\n  web:\n    image:   app:§   # app:¤", "", ""],
            ["services: {web: {image: \"app:§\", command: 'it''s app:¤'}}", "", ""],
            ["{\"services\": {\"web\": {\"image\": \"\\x61pp:§\"}}}", "", ""],
            ["x-i: &i !!str 'app:§'\n\nservices:\n  web:\n    image: *i\n", "", ""],
            ["services:\n  web:\n    image: >- # app:¤\n      app:§\n", "", ""],
            ["services:\n  web:\n    image: \"ap\\\n      p:${A:-${B-§}}\"\n...\n", "", ""],
            ["services:\n  web:\n    image: app:${TAG:-¤}\n", "OLD=¤\nexport TAG = § # ¤\n\n", ""],
            ["services:\n  web:\n    image: $IMAGE\n", "KEY=\"a\nV=¤\"\nV='§'\nIMAGE=\"app:${V}\"", ""],
            ["services:\n  web:\n    build: .\n", "", "from \\\n  app:§ as one\nRUN echo app:¤"],
            ["services:\n  web:\n    build: .\n", "", "ARG W=¤ V=\"§\"\nFROM app:$V\n"]);
        var tags = Gen.Select(Gen.OneOf("", "v"), Gen.Int[0, 120].Array[1, 3], Gen.OneOf("", "-alpine", "_r1"), (prefix, numbers, suffix) => prefix + string.Join('.', numbers) + suffix);
        var encodings = Gen.OneOf(new UTF8Encoding(false), Encoding.UTF8, Encoding.Unicode, Encoding.BigEndianUnicode, Encoding.UTF32, Encoding.Latin1);
        var comments = Gen.OneOf("é", "😀", "\t", " ", "app:¤", "\"", "'", "$", "\u00A0").Array[0, 6].Select(parts => $"#{string.Concat(parts)}\n");
        string[] names = ["compose.yaml", ".env", "Dockerfile"];

        foreach (var (layout, from, to, encoding, comment, lineEnd) in Gen.Select(layouts, tags, tags, encodings, comments, Gen.OneOf("\n", "\r\n")).Draw(400))
        {
            var stack = new Stack();
            byte[][] Saved(string tag) => [.. layout.Select(text => (byte[])[.. encoding.Preamble, .. encoding.GetBytes((comment + text).Replace("§", tag).Replace("¤", from).Replace("\n", lineEnd))])];
            byte[][] OnDisk() => [.. names.Select(name => File.ReadAllBytes(stack.PathOf(name)))];
            names.Zip(Saved(from)).ToList().ForEach(file => File.WriteAllBytes(stack.PathOf(file.First), file.Second));

            var journal = JsonSerializer.Serialize(stack.Plan("app:" + to).Edit, FileEditJson.Default.FileEdit);
            var edit = JsonSerializer.Deserialize(journal, FileEditJson.Default.FileEdit)!;
            await Editor.ApplyAsync(edit, default);
            Assert.Equal(Saved(to), OnDisk());
            await Editor.UndoAsync(edit, default);
            Assert.Equal(Saved(from), OnDisk());
        }
    }
}
