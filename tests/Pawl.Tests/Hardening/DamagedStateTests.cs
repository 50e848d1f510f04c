using Pawl.Store;

namespace Pawl.Tests.Hardening;

public sealed class DamagedStateTests
{
    private readonly string folder = Rig.NewFolder();

    private string StateFile => Path.Combine(folder, Database.FileName);

    private string[] SetAside => [.. Directory.GetFiles(folder, "pawl.db.damaged-*").Where(path => char.IsAsciiDigit(path[^1]))];

    [Fact]
    public async Task A_file_that_is_no_database_is_set_aside_with_a_message_and_the_next_run_starts_afresh()
    {
        await File.WriteAllTextAsync(StateFile, new string('x', 5000), TestContext.Current.CancellationToken);
        var ran = await Pawl("token", "create", "ci").RunAsync();

        ran.ExpectRefusal("pawl.db is damaged", $"set aside as {Assert.Single(SetAside)}", "users");
        Assert.Equal(new string('x', 5000), await File.ReadAllTextAsync(SetAside[0], TestContext.Current.CancellationToken));
        (await Pawl("token", "create", "ci").RunAsync()).Expect(0);
    }

    [Fact]
    public async Task A_server_finds_a_damaged_page_as_it_starts_and_the_next_one_says_what_became_of_it()
    {
        Damage();
        (await Pawl("serve").With("PAWL_LISTEN", "127.0.0.1:0").RunAsync()).ExpectRefusal("pawl.db is damaged", "set aside");

        using var served = await Served.StartAsync(Pawl("serve"));
        Assert.Contains(Assert.Single(SetAside), await served.StopAsync(), StringComparison.Ordinal);
    }

    [Fact]
    public async Task It_stays_while_another_Pawl_has_it_open()
    {
        Damage();
        using (State.Open(folder, "", TimeProvider.System))
        {
            (await Pawl("history", "-n", "1000").RunAsync()).ExpectRefusal("pawl.db is damaged", "another Pawl has it open");
        }

        Assert.Empty(SetAside);
    }

    /// <summary>In the middle of the history, which opening does not read.</summary>
    private void Damage()
    {
        using (var state = State.Open(folder, "", TimeProvider.System))
        {
            state.Atomically(() => Enumerable.Range(0, 200).ToList().ForEach(row => state.History.Add(new HistoryEntry { Reason = $"row-{row}-".PadRight(500, '.') })));
        }

        var bytes = File.ReadAllBytes(StateFile);
        bytes.AsSpan(bytes.AsSpan().IndexOf("row-100-"u8) / 4096 * 4096, 4096).Fill(0xFF);
        File.WriteAllBytes(StateFile, bytes);
    }

    private Launch Pawl(params string[] arguments) => Rig.Pawl(arguments).With("PAWL_STATE_DIR", folder).With("DOCKER_HOST", $"unix://{folder}/none.sock");
}
