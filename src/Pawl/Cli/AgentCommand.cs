using System.CommandLine;
using System.Text.Json.Nodes;
using Pawl.Agents;
using Pawl.Config;
using Pawl.Engine;
using Pawl.Server.Agents;
using Pawl.Settings;
using Pawl.Store;
using Pawl.Text;
using Pawl.Unattended;

namespace Pawl.Cli;

/// <summary><c>pawl agent</c> on a host, and its subcommands on the controller. Those write to the state folder, which a running server reads.</summary>
internal sealed class AgentCommand
{
    private readonly Option<string> controller = new("--controller") { HelpName = "URL", Description = "The address of 'pawl serve'. The join token goes in PAWL_JOIN_TOKEN" };
    private readonly Option<string> ownName = new("--name") { HelpName = "NAME", Description = "Its name, where it joins with the shared token (default: the engine's host name)" };
    private readonly Option<string> authority = new("--controller-ca") { HelpName = "FILE", Description = "The authority that signed the controller's certificate" };
    private readonly Option<bool> plain = new("--controller-insecure") { Description = "Allow an http:// controller on another machine" };
    private readonly Option<bool> reportOnly = new("--report-only") { Description = "Change nothing on this host, whatever the controller asks" };
    private readonly Argument<string> name = new("NAME");
    private readonly Option<string> expiresIn = new("--expires-in") { HelpName = "DURATION", Description = "How long the token can be used (default: 24h)" };

    public Command Build() => new Command("agent", "Dial out to a controller, and update this host as it decides. It opens no port")
    {
        controller, ownName, authority, plain, reportOnly, SettingFlags.Value("--log-format", "FORMAT", "text or json"), SwapFlags.HostHooks, SwapFlags.PathMaps, SwapFlags.NoWriteBack,
        With(new Command("invite", "On the controller: print a token with which an agent joins once") { name, expiresIn, GlobalFlags.Json }, Invite),
        With(new Command("revoke", "On the controller: cut an agent off") { name }, (invocation, registrar, agent) =>
        {
            registrar.Revoke(agent, invocation.Actor);
            invocation.Log.Info($"Revoked {agent}. 'pawl agent invite {agent}' lets it in again.");
        }),
        With(new Command("forget", "On the controller: cut an agent off, and free its name") { name }, (invocation, registrar, agent) =>
        {
            registrar.Forget(agent, invocation.Actor);
            invocation.Log.Info($"Forgot {agent}. Its history stays.");
        }),
    }.Runs(RunAsync);

    private Command With(Command command, Action<Invocation, Registrar, string> work) => command.Runs(invocation =>
    {
        var config = invocation.Config;
        using var state = State.Open(Folders.State, engine: "", invocation.Time);
        work(invocation, new Registrar(state, config, invocation.Time), invocation.Parsed.GetRequiredValue(name).Trim());
        return Task.FromResult(ExitCode.Done);
    });

    private void Invite(Invocation invocation, Registrar registrar, string agent)
    {
        var validity = invocation.Parsed.GetValue(expiresIn) is not { } text ? Registrar.UsualValidity
            : Variables.ParseDuration(expiresIn.Name, text) is { Ticks: > 0, TotalDays: <= 366 } span ? span
            : throw Variables.Invalid(expiresIn.Name, text, "a duration of up to a year, such as 1h");
        var token = registrar.Invite(agent, validity, invocation.Actor);
        Console.WriteLine(invocation.WantsJson ? Terminal.ToJson(new JsonObject { ["name"] = agent, ["token"] = token, ["expires"] = $"{(invocation.Time.GetUtcNow() + validity).UtcDateTime:s}Z" }) : token);
        invocation.Log.Info($"The token works once, within {Durations.Describe(validity)}. On {agent}, put it in PAWL_JOIN_TOKEN and run 'pawl agent --controller URL'.");
    }

    private async Task<int> RunAsync(Invocation invocation)
    {
        var (parsed, log) = (invocation.Parsed, invocation.Log);
        var address = parsed.GetValue(controller) ?? Variables.Get("PAWL_CONTROLLER") ?? throw new ProblemException("The agent has no controller.", "Give its address with --controller or PAWL_CONTROLLER.");
        var options = new AgentOptions(AgentOptions.ParseController(address, parsed.GetValue(controller) is null ? "PAWL_CONTROLLER" : controller.Name, invocation.IsOn(plain) ? null : plain.Name))
        {
            JoinToken = Variables.Secret("PAWL_JOIN_TOKEN"),
            Name = parsed.GetValue(ownName) ?? Variables.Get("PAWL_NAME"),
            Authority = parsed.GetValue(authority) ?? Variables.Get("PAWL_CONTROLLER_CA"),
            ReportsOnly = invocation.IsOn(reportOnly),
        };

        var (config, fleet) = (new LiveConfig(invocation.ConfigFile), default(Fleet));
        var charter = new Charter(EngineAddress.Find(parsed.GetValue(GlobalFlags.Host)), Folders.State, invocation.ReadWriteBack)
        {
            IsAgent = true,
            ChangesNothing = options.ReportsOnly,
            Mandate = () => AgentDesk.LastMandate(fleet!.State),
            HostHooks = invocation.IsOn(SwapFlags.HostHooks),
            UpdaterFlags = TakeOverCommand.FlagsOf(invocation),
        };
        invocation.Terminal.Format = new ServerLog(() => config.Current.Serve.LogsJson, invocation.Time).Line;
        await using var own = fleet = new Fleet(charter, config, log, invocation.Time);
        fleet.ForEachHost(steward => steward.Events.Published += new Chronicle(steward).Hear);
        log.Info($"Pawl {About.Version} is an agent of {options}, for the engine at {charter.Engine}.");
        await new Agent(options, fleet, log, invocation.Time).RunAsync(invocation.Interrupted);
        return ExitCode.Done;
    }
}
