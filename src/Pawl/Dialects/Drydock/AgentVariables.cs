using Pawl.Agents;

namespace Pawl.Dialects.Drydock;

/// <summary><c>AGENT_*</c>. An agent keeps its own watcher and triggers, and takes a person's orders from the controller.</summary>
internal static class AgentVariables
{
    public const string DialsOut = "Pawl's agents dial the controller. Give each DD_AGENT_MODE=agent and DD_AGENT_CONTROLLER_URL, and both sides DD_AGENT_CONTROLLER_TOKEN";

    public static void Translate(Branch agent)
    {
        var (into, token) = (agent.Into, agent.Find("CONTROLLER_TOKEN"));
        if (agent.Choice("MODE", "agent", "controller") != "agent")
        {
            agent.Hide(token, ["join_token"]);
            agent.Ignore("DD_AGENT_MODE is not agent", "CONTROLLER_URL", "CONTROLLER_CAFILE", "NAME");
        }
        else if ((agent.Need("CONTROLLER_TOKEN"), agent.Need("CONTROLLER_URL"), agent.Find("CONTROLLER_URL")) is (_, _, { } address))
        {
            var insist = agent.Switch("ALLOW_INSECURE_SECRET") == true ? null : "DD_AGENT_ALLOW_INSECURE_SECRET=true";
            into.Agent = into.Try(() => new AgentOptions(AgentOptions.ParseController(address.Text, address.Source, insist)) { JoinToken = token?.Text, Name = agent["NAME"], Authority = agent["CONTROLLER_CAFILE"] });
            if (into.Setup.IsMigration)
            {
                into.Note("This is an agent. Run 'pawl agent --controller URL' with the token in PAWL_JOIN_TOKEN, and move these rules into the controller's file.");
            }
        }

        agent.Ignore(DialsOut);
    }
}
