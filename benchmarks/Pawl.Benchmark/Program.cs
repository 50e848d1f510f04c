using Pawl.Benchmark;

(string Name, Func<Task> RunAsync)[] parts =
[
    ("start", Checks.StartAsync), ("files", Checks.FilesAsync), ("tags", Checks.TagsAsync), ("check", Checks.ColdAsync), ("scale", Scale.TenfoldAsync),
    ("gap", Swaps.GapAsync), ("start-first", Swaps.StartFirstAsync), ("idle", Serving.IdleAsync), ("page", Serving.PageAsync), ("fleet", Fleets.ControlAsync), ("backup", Backups.DataAsync),
];
foreach (var part in parts.Where(part => args.Length == 0 || args.Contains(part.Name)))
{
    await part.RunAsync();
    await Measure.ShellAsync("docker ps -aq | xargs -r docker rm -f");
}
