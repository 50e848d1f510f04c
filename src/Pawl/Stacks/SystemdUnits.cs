using System.Text;
using Pawl.Text;

namespace Pawl.Stacks;

/// <param name="Action"><c>create</c>, <c>change</c>, <c>remove</c> or <c>keep</c>.</param>
/// <param name="Text">Null for one that goes.</param>
internal sealed record UnitFile(string Action, string Name, string? Text);

/// <summary>Pawl's own unit, one for each stack, and the target that puts infrastructure first.</summary>
/// <param name="program">Pawl's full path.</param>
/// <param name="variables">Where the units' Pawl finds its state, its settings, its engine and the stacks.</param>
internal sealed class SystemdUnits(string program, IReadOnlyDictionary<string, string> variables, IReadOnlyList<StackFolder> stacks, IReadOnlyList<StackFolder> infrastructure)
{
    public const string UsualFolder = "/etc/systemd/system", Target = "docker-compose-infra.target";

    private const string Heading = "# Written by 'pawl systemd install', which replaces it. Use 'systemctl edit' for changes of your own.";
    private const string Wanted = "multi-user.target.wants";

    public static string NameOf(string stack) => $"docker-compose@{string.Concat(Encoding.UTF8.GetBytes(stack).Select(code => char.IsAsciiLetterOrDigit((char)code) || (char)code is '-' or '_' or '.' ? $"{(char)code}" : $"\\x{code:x2}"))}.service";

    /// <param name="force">Also replace units that Pawl did not write.</param>
    /// <exception cref="ProblemException">There are such units.</exception>
    public List<UnitFile> Plan(string folder, bool force)
    {
        List<(string Name, string Text)> wanted = [("pawl.service", Server()), (Target, Infrastructure()), .. stacks.Select(stack => (NameOf(stack.Name), Stack(stack)))];
        string? Present(string name) => Path.Combine(folder, name) is var path && FileTree.IsLink(path) ? "" : File.Exists(path) ? File.ReadAllText(path) : null;
        if (!force && wanted.FindAll(unit => Present(unit.Name)?.StartsWith(Heading, StringComparison.Ordinal) == false) is [_, ..] foreign)
        {
            throw new ProblemException($"{Printable.Line(folder)} has units that Pawl did not write, or that are masked: {Printable.Line(string.Join(", ", foreign.Select(unit => unit.Name)), 2000)}.", "Add --force to replace them. A copy of each stays as NAME.before-pawl.");
        }

        var stale = (Directory.Exists(folder) ? Directory.GetFiles(folder, "docker-compose@*.service") : []).Select(path => Path.GetFileName(path)).Order(StringComparer.Ordinal)
            .Where(name => !wanted.Exists(unit => unit.Name == name) && Present(name)!.StartsWith(Heading, StringComparison.Ordinal));
        return [.. wanted.Select(unit => new UnitFile(Present(unit.Name) is not { } old ? "create" : old == unit.Text ? "keep" : "change", unit.Name, unit.Text)), .. stale.Select(name => new UnitFile("remove", name, null))];
    }

    /// <summary>A new unit is enabled too. One that was disabled since stays so.</summary>
    public static void Write(string folder, IEnumerable<UnitFile> units)
    {
        Directory.CreateDirectory(Path.Combine(folder, Wanted));
        foreach (var unit in units.Where(unit => unit.Action != "keep"))
        {
            var (path, link) = (Path.Combine(folder, unit.Name), Path.Combine(folder, Wanted, unit.Name));
            if (unit.Text is null)
            {
                File.Delete(link);
                File.Delete(path);
                continue;
            }

            if (unit.Action == "change" && (FileTree.IsLink(path) || !File.ReadAllText(path).StartsWith(Heading, StringComparison.Ordinal)))
            {
                FileTree.Put(path, path + ".before-pawl", flush: true);
            }

            File.WriteAllText(path + ".new", unit.Text);
            File.Move(path + ".new", path, overwrite: true);
            if (unit.Action == "create")
            {
                File.Delete(link);
                File.CreateSymbolicLink(link, "../" + unit.Name);
            }
        }
    }

    /// <summary>One word, whatever it holds.</summary>
    private static string Quoted(string text) => $"\"{string.Concat(text.Select(letter => letter switch { '\\' or '"' => $"\\{letter}", '%' => "%%", < ' ' or '\x7f' => $"\\x{(int)letter:x2}", _ => $"{letter}" }))}\"";

    private string Command(params string[] words) => string.Join(' ', words.Select(word => Quoted(word).Replace("$", "$$", StringComparison.Ordinal)).Prepend(Quoted(program)));

    // Naming the user gives the unit a home, where Docker's logins are.
    private string Surroundings() => string.Join('\n', variables.OrderBy(variable => variable.Key, StringComparer.Ordinal).Select(variable => $"Environment={Quoted($"{variable.Key}={variable.Value}")}")
        .Prepend($"User={Environment.UserName}").Append("EnvironmentFile=-/etc/default/pawl"));

    private string Server() => $"""
        {Heading}
        [Unit]
        Description=Pawl, which keeps containers up to date
        Wants=network-online.target
        After=network-online.target docker.service podman.socket {Target}

        [Service]
        {Surroundings()}
        ExecStart={Command("serve")}
        Restart=on-failure
        RestartSec=10
        # Pawl finishes or undoes what it has begun, and needs its own children for that.
        KillMode=mixed
        TimeoutStopSec=10min

        [Install]
        WantedBy=multi-user.target

        """;

    private string Infrastructure() => $"""
        {Heading}
        [Unit]
        Description=The stacks that applications wait for
        {string.Concat(infrastructure.Select(stack => $"Wants={NameOf(stack.Name)}\nAfter={NameOf(stack.Name)}\n"))}
        [Install]
        WantedBy=multi-user.target

        """;

    private string Stack(StackFolder stack) => $"""
        {Heading}
        [Unit]
        Description=The stack %i
        Wants=network-online.target docker.service{(infrastructure.Contains(stack) ? "" : " " + Target)}
        After=network-online.target docker.service podman.socket{(infrastructure.Contains(stack) ? "" : " " + Target)}

        [Service]
        Type=oneshot
        RemainAfterExit=yes
        {Surroundings()}
        ExecStart={Command("stack", "up", stack.Name)}
        # Not 'down': the containers keep their anonymous volumes over a reboot.
        ExecStop={Command("stack", "stop", stack.Name)}
        TimeoutStopSec=10min

        [Install]
        WantedBy=multi-user.target

        """;
}
