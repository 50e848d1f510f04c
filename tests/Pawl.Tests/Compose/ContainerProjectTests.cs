using Pawl.Compose;
using Pawl.Compose.Editing;
using Pawl.Images;

namespace Pawl.Tests.Compose;

public class ContainerProjectTests
{
    private readonly Stack host = new Stack().With("app/a.yml", "include: [../common/db.yml]\n" + Stack.Web("app:0")).With("app/b.yml", Stack.Web("app:${V}${PATH}"))
        .With("app/.env", "V=1").With("app/prod.env", "V=2").With("common/db.yml", "services: {db: {image: db}}");

    private static Dictionary<string, string> Labels(string folder, string files, string envFile = "") => new()
    {
        ["com.docker.compose.project"] = "named",
        ["com.docker.compose.project.working_dir"] = folder,
        ["com.docker.compose.project.config_files"] = files,
        ["com.docker.compose.project.environment_file"] = envFile,
    };

    [Theory]
    [InlineData("/srv/app", "/srv/app/a.yml,/srv/app/b.yml", "", "app:1")]
    [InlineData("/srv/app", "/srv/app/a.yml,/srv/app/b.yml", "/srv/app/.env,/srv/app/prod.env", "app:2")]
    [InlineData("/srv/app", "a.yml,./b.yml", "prod.env", "app:2")]
    [InlineData("/srv/app", "app/a.yml,app/b.yml", "app/prod.env", "app:2")]
    [InlineData("/srv/app", "../app/a.yml,../app/b.yml", "", "app:1")]
    [InlineData(@"c:\Stacks\app", @"C:\Stacks\app\a.yml,C:\Stacks\app\b.yml", "", "app:1")]
    public void Labels_lead_through_the_path_map_to_the_files_and_not_to_Pawls_environment(string folder, string files, string envFile, string image)
    {
        var project = ContainerProject.Load(Labels(folder, files, envFile), PathMap.Parse($@"/=/nowhere, /sr=/nowhere, /srv/={host.Folder}", $@"C:\Stacks={host.Folder}"));
        Assert.Equal($"named db {image}", $"{project.Name} {string.Join(' ', project.Services.Select(service => service.Image!.Reference))}");
        Assert.StartsWith(host.PathOf("app/"), Assert.Single(EditPlanner.Plan(project, "web", ImageReference.Parse(image), ImageReference.Parse("app:3")).Edit.Paths()));
    }

    [Theory]
    [InlineData("/absent/app", "a.yml", "", "--path-map /absent/app=")]
    [InlineData("/absent/app", "a.yml", "/absent=/typo", "turns into /typo/app/a.yml")]
    [InlineData("/absent/app", "-", "", "piped in")]
    [InlineData("", "", "", "don't say")]
    [InlineData("/absent/app", "a.yml", "/absent:/here", "is not a path mapping")]
    public void A_file_out_of_reach_gets_its_reason(string folder, string files, string map, string reason) =>
        Assert.Contains(reason, Assert.Throws<ProblemException>(() => ContainerProject.Load(Labels(folder, files), PathMap.Parse(map))).Message);
}
