namespace Pawl.Tests.Support;

/// <summary>Real HAProxy in front of the rig's engine.</summary>
internal static class SocketProxy
{
    /// <summary>Lets a container on the rig's small images run this machine's HAProxy.</summary>
    public static string RunOptions(string config) =>
        $"--stop-timeout 0 -v /usr:/usr:ro -v /lib:/lib:ro -v /lib64:/lib64:ro -v {config}:/haproxy.cfg:ro -v {Rig.EngineSocket}:/var/run/docker.sock";

    public const string Command = "/usr/sbin/haproxy -f /haproxy.cfg";

    /// <param name="denied">Conditions under which a request is refused.</param>
    public static string WriteConfig(string bind, string upstream, params string[] denied)
    {
        var path = Path.Combine(Rig.NewFolder(), "haproxy.cfg");
        File.WriteAllText(path, $"""
            global
              maxconn 100
            listen engine
              mode http
              timeout connect 10s
              timeout client 10m
              timeout server 10m
              bind {bind}
              server engine {upstream}
            {string.Join('\n', denied.Select(condition => $"  http-request deny if {condition}"))}

            """);
        return path;
    }

    /// <summary>The condition for one part of the API, such as <c>images</c>.</summary>
    public static string Section(string name) => $"{{ path,url_dec -m reg -i ^(/v[0-9.]+)?/{name} }}";

    public static async Task<Running> StartAsync(int port, string bindOptions = "", params string[] denied)
    {
        var running = new Launch("haproxy", "-f", WriteConfig($"127.0.0.1:{port} {bindOptions}", Rig.EngineSocket, denied)).Start();
        await Rig.EventuallyAsync("the proxy listens", async () => (await Scenario.Shell($": </dev/tcp/127.0.0.1/{port}").RunAsync()).ExitCode == 0);
        return running;
    }
}
