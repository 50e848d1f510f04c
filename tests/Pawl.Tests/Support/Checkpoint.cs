namespace Pawl.Tests.Support;

/// <summary>Where a test that goes round many times begins. Starting containers is most of its cost, so those that a round left in place serve again.</summary>
internal sealed class Checkpoint(string stateFolder)
{
    private readonly string copy = Path.Combine(Rig.NewFolder(), "state");
    private string? containers;

    public async Task SaveAsync()
    {
        containers = await ContainersAsync();
        await CopyAsync(stateFolder, copy);
    }

    /// <summary>Puts the state folder back as it was, if the very same containers are there, with the same names, states and policies.</summary>
    public async Task<bool> TryReturnAsync()
    {
        if (containers != await ContainersAsync())
        {
            return false;
        }

        await CopyAsync(copy, stateFolder);
        return true;
    }

    private static async Task<string> ContainersAsync() =>
        string.Join('\n', (await RigEngine.ContainersAsync()).Select(each => $"{each.Id} {each.Name} {each.Raw["State"]!["Status"]} {each.RestartPolicy} {each.RestartCount}"));

    private static Task<string> CopyAsync(string from, string to) => Scenario.ShellAsync($"rm -rf {to}; [[ ! -e {from} ]] || cp -a {from} {to}");
}
