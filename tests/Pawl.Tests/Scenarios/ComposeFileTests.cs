using Pawl.Compose;
using Pawl.Compose.Editing;
using Pawl.Images;
using Pawl.Tests.Compose;

namespace Pawl.Tests.Scenarios;

public class ComposeFileTests : Scenario
{
    [Fact]
    public async Task A_containers_labels_lead_to_the_edit_that_the_next_up_obeys()
    {
        var (from, to) = (await PublishAsync("app:1.9", "old"), await PublishAsync("app:1.10", "new"));
        var stack = new Stack().With("site/stack.yml", Stack.Web(Image("app:${TAG:-0}")) + "    stop_grace_period: 0s\n").With("site/prod.env", "TAG=1.9\n");
        var up = $"cd {stack.Folder} && docker-compose -p live -f site/stack.yml --env-file site/prod.env up -d";
        await ShellAsync(up);
        var labels = (await InspectAsync("live_web_1"))["Config"]!["Labels"]!.AsObject().ToDictionary(label => label.Key, label => (string)label.Value!);

        var project = ContainerProject.Load(labels, PathMap.None);
        var plan = EditPlanner.Plan(project, ContainerProject.ServiceOf(labels)!, ImageReference.Parse(from), ImageReference.Parse(to));
        await new FileEditor(TimeProvider.System).ApplyAsync(plan.Edit, default);
        await ShellAsync(up);

        Assert.Equal(("live", "TAG=1.10\n", "new"), (project.Name, stack.Text("site/prod.env"), await ServedAsync("live_web_1")));
    }
}
