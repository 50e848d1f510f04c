using System.Text.Json;
using Pawl.Compose.Editing;

namespace Pawl.Tests.Compose;

public class FileEditorTests
{
    private static readonly FileEditor Editor = new(TimeProvider.System);

    private static Task<string> Shell(Stack stack, string script) => (new Launch("sh", "-ec", script) { Folder = stack.Folder }).OutputAsync();

    [Fact]
    public async Task Apply_and_undo_can_be_repeated_also_from_half_way()
    {
        var stack = new Stack(Stack.Web("app:$V-r1"), "V=1");
        var edit = stack.Plan("app:2-r2").Edit;
        await Editor.CheckAsync(edit, default);
        await Editor.UndoAsync(edit, default);
        Assert.Equal("web=app:1-r1", stack.Images());

        stack.With(".env", "V=2").With(".compose.yaml.pawl-new", "left by a crash");
        await Editor.ApplyAsync(edit, default);
        await Editor.ApplyAsync(edit, default);
        Assert.Equal("web=app:2-r2", stack.Images());
        Assert.Equal(2, Directory.GetFiles(stack.Folder).Length);

        await Editor.UndoAsync(edit, default);
        await Editor.UndoAsync(edit, default);
        Assert.Equal("web=app:1-r1", stack.Images());
    }

    [Fact]
    public async Task A_stored_edit_is_undone_after_the_file_has_changed_elsewhere()
    {
        const string Later = "# app:2\nservices:\n  new: {image: app:2}\n  web:\n    ports: [80]\n    image: \"app:§\"  # quoted since\n";
        var stack = new Stack(Later.Replace("§", "2"));
        var stored = $$"""{"changes":[{"path":"{{stack.PathOf("compose.yaml")}}","syntax":"Yaml","keys":["services","web","image"],"occurrence":0,"occurrences":1,"before":"app:1","after":"app:2","line":3}]}""";
        await Editor.UndoAsync(JsonSerializer.Deserialize(stored, FileEditJson.Default.FileEdit)!, default);
        Assert.Equal(Later.Replace("§", "1"), stack.Text("compose.yaml"));
    }

    [Theory]
    [InlineData("services: {web: {image: 'app:$V-r3'}}", "no longer holds 'app:$V-r2'")]
    [InlineData("services: {renamed: {image: 'app:$V-r2'}}", "no longer holds")]
    [InlineData("x-a: &a app:$V-r2\nservices: {web: {image: *a}, more: {image: *a}}", "no longer holds")]
    [InlineData("services: {", "not valid YAML")]
    public async Task An_undo_whose_place_has_gone_changes_no_file(string later, string reason)
    {
        var stack = new Stack(Stack.Web("app:$V-r1"), "V=1");
        var edit = stack.Plan("app:2-r2").Edit;
        await Editor.ApplyAsync(edit, default);
        stack.With("compose.yaml", later);

        Assert.Contains(reason, (await Assert.ThrowsAsync<ProblemException>(() => Editor.UndoAsync(edit, default))).Message);
        Assert.Equal((later, "V=2"), (stack.Text("compose.yaml"), stack.Text(".env")));
    }

    [Theory]
    [InlineData("true", 1)]
    [InlineData("ln real.yml twin.yml", 2)]
    public async Task Owner_mode_and_links_stay(string setUp, int links)
    {
        var stack = new Stack().With("real.yml", Stack.Web("app:1.10"));
        await Shell(stack, $"ln -s real.yml compose.yaml; chown 1234:5678 real.yml; chmod 640 real.yml; {setUp}");
        await Editor.ApplyAsync(stack.Plan("app:2").Edit, default);
        Assert.Equal($"1234:5678 640 {links}\nreal.yml", await Shell(stack, "stat -c '%u:%g %a %h' real.yml; readlink compose.yaml"));
        Assert.Equal(Stack.Web("app:2"), stack.Text("real.yml"));
    }

    [Fact]
    public async Task A_file_that_is_mounted_alone_is_written_in_place_unless_read_only()
    {
        var stack = new Stack("").With("host.yml", Stack.Web("app:1"));
        await Shell(stack, "mount --bind host.yml compose.yaml");
        var edit = stack.Plan("app:1.10").Edit;
        await Editor.ApplyAsync(edit, default);
        Assert.Equal(Stack.Web("app:1.10"), stack.Text("host.yml"));
        await Editor.UndoAsync(edit, default);
        Assert.Equal(Stack.Web("app:1"), stack.Text("host.yml"));
        Assert.Equal(2, Directory.GetFiles(stack.Folder).Length);

        await Shell(stack, "mount -o remount,ro,bind compose.yaml");
        Assert.Contains("':ro'", (await Assert.ThrowsAsync<ProblemException>(() => Editor.CheckAsync(edit, default))).Message);
        await Editor.UndoAsync(edit, default);
    }

    [Fact]
    public async Task Editing_a_default_in_a_file_mounted_alone_warns_of_an_unseen_env_file()
    {
        var stack = new Stack(Stack.Web("app:${TAG:-1}"));
        Assert.Empty(stack.Plan("app:2").Notes);
        await Shell(stack, "mount --bind compose.yaml compose.yaml");
        Assert.Contains("sets TAG", Assert.Single(stack.Plan("app:2").Notes));
    }

    [Fact]
    public async Task A_full_disk_never_cuts_the_file()
    {
        var stack = new Stack();
        await Shell(stack, "mount -t tmpfs -o size=256k small \"$PWD\"");
        string OnePage(string image) => Stack.Web(image) + new string('#', Environment.SystemPageSize - Stack.Web(image).Length);
        stack.With("compose.yaml", OnePage("app:1"));
        await Shell(stack, "cat /dev/zero >filler || true");

        var longer = stack.Plan("app:1.1").Edit;
        Assert.Contains("disk is full", (await Assert.ThrowsAsync<ProblemException>(() => Editor.CheckAsync(longer, default))).Message);
        await Assert.ThrowsAsync<ProblemException>(() => Editor.ApplyAsync(longer, default));
        Assert.Equal(OnePage("app:1"), stack.Text("compose.yaml"));

        await Editor.ApplyAsync(stack.Plan("app:2").Edit, default);
        Assert.Equal(OnePage("app:2"), stack.Text("compose.yaml"));
        Assert.Equal(2, Directory.GetFiles(stack.Folder).Length);
    }

    [Fact]
    public async Task Edits_of_one_file_from_many_threads_all_land()
    {
        string Compose(string tag) => "services:\n" + string.Concat(Enumerable.Range(0, 20).Select(i => $"  s{i}:\n    image: app:{tag}\n"));
        var stack = new Stack(Compose("1"));
        var edits = Enumerable.Range(0, 20).Select(i => stack.Plan("app:1.10", $"s{i}").Edit).ToList();
        await Task.WhenAll(edits.Select(edit => Task.Run(() => Editor.ApplyAsync(edit, default))));
        Assert.Equal(Compose("1.10"), stack.Text("compose.yaml"));
    }

    [Fact]
    public async Task An_edit_waits_for_another_process_and_keeps_its_change()
    {
        var stack = new Stack(Stack.Web("app:1"));
        var edit = stack.Plan("app:2").Edit;
        using var other = (new Launch("/usr/bin/python3", "-c", """
            import fcntl, os, time
            held = open("compose.yaml", "r+")
            fcntl.lockf(held, fcntl.LOCK_EX)
            with open("new", "w") as new: new.write("# theirs\n" + held.read())
            while not os.path.exists("go"): time.sleep(0.01)
            os.rename("new", "compose.yaml")
            """)
        { Folder = stack.Folder }).Start();
        await Rig.EventuallyAsync("the lock is held", () => Task.FromResult(File.Exists(stack.PathOf("new"))));

        var applying = Editor.ApplyAsync(edit, default);
        Assert.Equal((false, "web=app:1"), (applying.IsCompleted, stack.Images()));
        stack.With("go", "");
        await applying;
        Assert.Equal("# theirs\n" + Stack.Web("app:2"), stack.Text("compose.yaml"));
    }
}
