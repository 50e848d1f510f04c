using Pawl.Checks;
using Pawl.Dialects;
using Pawl.Policies;
using Pawl.Tests.Checks;
using Pawl.Unattended;

namespace Pawl.Tests.Dialects;

public class IdleLabelTests
{
    [Theory]
    [InlineData("watchtower", "com.centurylinklabs.watchtower.no-init-deps")]
    [InlineData("drydock", "dd.compose.file dd.display.picture dd.rollback.auto dd.rollback.interval dd.runtime.cmd.origin")]
    [InlineData("wud", "wud.compose.file wud.hook.1.trigger wud.rollback.enable wud.rollback.grace")]
    [InlineData("diun", "diun.platform diun.regopt")]
    public void A_label_with_no_effect_is_named_once(string tool, string keys)
    {
        List<string> said = [];
        var listener = new IdleLabels(Catalog.Named(tool)!, new Log((_, line) => said.Add(line)));
        var result = CheckResult.Skipped(new Workload("web", "app") { Labels = Labels.OfUser(Bench.Map([.. keys.Split(' ').Select(key => key + "=1"), "dd.watch=true", "diun.enable=true"])) }, Policy.Default, "");
        listener.Hear(new WorkloadChanged(null, result));
        listener.Hear(new WorkloadChanged(result, result));
        Assert.Equal(keys.Split(' ').Select(key => $"The label {key} of web is not honoured"), said.Select(line => line.Split(':')[0]));
    }
}
