using Pawl.Engine;
using Pawl.Processes;
using Pawl.Text;

namespace Pawl.Stacks;

/// <summary>The real Compose, aimed at the engine that Pawl uses: <c>docker compose</c>, or else <c>docker-compose</c>.</summary>
internal sealed class ComposeProgram
{
    private readonly Call call;
    private readonly Log log;
    private readonly TimeProvider time;

    private ComposeProgram(Call call, Version version, Log log, TimeProvider time) => (this.call, Version, this.log, this.time) = (call, version, log, time);

    public Version Version { get; }

    /// <summary>The program's full path, and for the plug-in the word <c>compose</c>.</summary>
    public IReadOnlyList<string> Words => [call.Program, .. call.Arguments];

    public string Name => call.Arguments.Count > 0 ? "docker compose" : "docker-compose";

    /// <exception cref="ProblemException">There is none, or it could not reach this engine.</exception>
    public static async Task<ComposeProgram> FindAsync(EngineAddress engine, Log log, TimeProvider time, CancellationToken ct)
    {
        if (!engine.IsPlain && engine is not { Ssh: { Identity: null, KnownHosts: null } })
        {
            throw new ProblemException($"Compose cannot reach {engine.Place} in the way that Pawl does.", "Run this command on that host.");
        }

        foreach (var (name, words) in new (string, string[])[] { ("docker", ["compose"]), ("docker-compose", []) })
        {
            if (Child.Locate(name) is { } path && new Call(path, words) { Variables = Aim(engine) } is var call
                && await (call with { Arguments = [.. words, "version", "--short"], KeepsOutput = true, Patience = TimeSpan.FromMinutes(2) }).RunAsync(time, ct) is { Succeeded: true } answer
                && Version.TryParse(answer.Output.Trim().TrimStart('v').Split('-', '+', '~')[0], out var version))
            {
                log.Debug($"Compose is {string.Join(' ', [path, .. words])}, version {version}.");
                return new ComposeProgram(call, version, log, time);
            }
        }

        throw new ProblemException("Neither 'docker compose' nor 'docker-compose' works here.", "Install Docker Compose, so that 'docker compose version' answers.");
    }

    /// <summary>The variables that aim Compose or the Docker CLI at this engine. Null removes one.</summary>
    public static Dictionary<string, string?> Aim(EngineAddress engine) => new()
    {
        ["DOCKER_HOST"] = engine.ToString(),
        ["DOCKER_CONTEXT"] = null,
        ["DOCKER_CERT_PATH"] = engine.Tls?.Folder,
        ["DOCKER_TLS"] = engine.Tls is null ? null : "1",
        ["DOCKER_TLS_VERIFY"] = engine.Tls is { Verify: true } ? "1" : null,
        ["COMPOSE_ANSI"] = "never",

        // Meant for whatever project the user's shell is in.
        ["COMPOSE_FILE"] = null,
        ["COMPOSE_PROJECT_NAME"] = null,
    };

    /// <summary>For a caller that wants the output or the exit code. What Compose says is shown with <c>--verbose</c>.</summary>
    public Call In(string folder, params IReadOnlyList<string> arguments) => call with { Folder = folder, Arguments = [.. call.Arguments, .. arguments], Listener = log.Debug };

    /// <exception cref="ProblemException">It failed, in Compose's words.</exception>
    public async Task RunAsync(string folder, IReadOnlyList<string> arguments, CancellationToken ct)
    {
        if (await In(folder, arguments).RunAsync(time, ct) is { Succeeded: false } result)
        {
            throw new ProblemException($"'{Name} {Printable.Line(string.Join(' ', arguments))}' failed in {Printable.Line(folder)}: {result.Complaint}.", "");
        }
    }
}
