using CsCheck;

namespace Pawl.Tests.Recreation;

/// <summary>Random mixes of <c>docker run</c> options. The shell supplies <c>$N</c>, a number of the container's own, and <c>$F</c>, a folder.</summary>
internal static class RunOptions
{
    /// <summary>Runs until it gets any of the stop signals in use.</summary>
    public const string Stay = "trap exit TERM INT USR1 QUIT; sleep 9999 & wait";

    private const string Command = $"sh -c '{Stay}' mine";

    private static readonly string[][] OwnNetwork =
    [
        ["--hostname box$N", "--hostname box$N --domainname example.test", "--uts host"],
        ["-p $((20000+N)):80", "-p 127.0.0.1:$((20000+N)):81/udp", "-p 80", "-P", "-p $((21000+2*N))-$((21001+2*N)):90-91", "-p $((20000+N)):8001 -p 8001"],
        ["--expose 99", "--expose 70-72/udp"],
        ["--dns 127.0.0.9", "--dns-search example.test --dns-option ndots:2"],
        ["--add-host files:10.1.1.1", "--add-host gate:host-gateway"],
        ["--mac-address 02:00:00:aa:bb:$(printf %02x $N)"],
        ["--sysctl net.ipv4.ip_unprivileged_port_start=10"],
    ];

    private static readonly string[][] Anywhere =
    [
        ["-e TZ=UTC", "-e VERSION=mine", "-e EMPTY= -e 'ODD=a=b \"c\" ü'", "-e UNSET", "-e PATH=/bin:/opt", "-e VERSION"],
        ["-l team=web", "-l version=mine", "-l bare", "-l version="],
        ["-u 1234", "-u 1234:99 --group-add 77", "-u 0"],
        ["-w /etc", "-w /made/up"],
        ["--stop-signal SIGQUIT", "--stop-signal 15"],
        ["--stop-timeout 30", "--stop-timeout 0", "--stop-timeout -1"],
        ["--restart always", "--restart unless-stopped", "--restart on-failure:3", "--rm", "--rm"],
        ["-t", "-i", "-it"],
        ["--init"],
        ["--read-only"],
        ["--pid host", "--pid container:anchor"],
        ["--ipc host", "--ipc private", "--ipc shareable", "--ipc container:anchor", "--ipc none", "--shm-size 32m"],
        ["--cgroupns private", "--cgroupns host", "--userns host"],
        ["-m 64m", "-m 64m --memory-swap 96m --memory-reservation 32m", "-m 64m --memory-swap -1"],
        ["--cpus 1.5", "--cpu-shares 512", "--cpu-period 50000 --cpu-quota 40000", "--cpuset-cpus 0"],
        ["--pids-limit 200", "--ulimit nofile=512:1024", "--oom-score-adj 300"],
        ["--cap-add NET_ADMIN", "--cap-drop ALL --cap-add CHOWN", "--security-opt no-new-privileges", "--security-opt seccomp=unconfined", "--security-opt systempaths=unconfined"],
        ["--device /dev/null:/dev/other:rw", "--device-cgroup-rule 'c 42:* rm'"],
        ["--log-driver none", "--log-driver local", "--log-opt max-size=1m --log-opt max-file=2"],
        ["--no-healthcheck", "--health-cmd 'test -d /' --health-interval 400ms", "--health-interval 350ms", "--health-retries 9 --health-timeout 21s", "--health-start-period 7s"],
        ["-v /scratch", "-v /scratch/", "--mount type=volume,dst=/scratch", "--mount type=volume,dst=/scratch,volume-nocopy,volume-label=a=b", "--mount dst=/scratch"],
        ["-v own$N:/data", "-v own$N:/data/:ro", "--mount src=own$N,dst=/data", "--tmpfs /data", "-v $F:/data", "--mount type=tmpfs,dst=/data", "-v own$N:/more:nocopy"],
        ["-v $F:/host:ro", "-v $F/:/host/:rw,rslave", "--mount type=bind,src=$F,dst=/host,readonly,bind-nonrecursive", "-v $F/stay:/etc/file:z"],
        ["--tmpfs /run:size=1m,noexec", "--mount type=tmpfs,dst=/run,tmpfs-size=1m,tmpfs-mode=1770"],
        ["--volumes-from anchor", "--volumes-from anchor:ro"],
    ];

    private static readonly Gen<string> Network = Gen.OneOf(
        OneOf("--network host", "--network none", "--network container:anchor", "--network host --hostname box$N"),
        WithOwnNetwork("", "--network bridge", "--link anchor:db", "--link anchor"),
        WithOwnNetwork(
            "--network front", "--network front --network-alias api --network-alias box$N", "--network front --ip 10.91.0.$((N+2))", "--network front --link anchor:db",
            "--network $(docker network inspect -f {{.Id}} front) --network-alias api", "--network front --link-local-ip 169.254.1.$((N+2))"));

    private static readonly Gen<(string Options, string Command)> Program = OneOf(
        ("", ""), ("", ""), ("", ""), ("", Command), ("--entrypoint ''", Command), ("--entrypoint env", Command),
        ("-v $F/stay:/stay --entrypoint /stay", ""), ("-v $F/stay:/stay --entrypoint /stay", "an 'odd word'"));

    /// <summary>A script that runs the container <c>$NAME</c> on <c>$IMAGE</c>.</summary>
    public static Gen<string> Script { get; } = Gen.Select(Network, Some(Anywhere), Program, OneOf("", "", "--alias second", "--ip 10.92.0.$((N+2))"), (network, others, program, second) =>
        $"docker run -d --name $NAME {network} {others} {program.Options} $IMAGE {program.Command}"
        + (second == "" || network.Split(' ') is [_, "host" or "none" or "container:anchor", ..] ? "" : $"; docker network connect {second} back $NAME"));

    private static Gen<T> OneOf<T>(params T[] choices) => Gen.Int[0, choices.Length - 1].Select(index => choices[index]);

    private static Gen<string> WithOwnNetwork(params string[] modes) => Gen.Select(OneOf(modes), Some(OwnNetwork), (mode, others) => $"{mode} {others}");

    // At most one of each row, since those of a row exclude each other.
    private static Gen<string> Some(string[][] rows) => Gen.Int[0, 9999].Array[rows.Length]
        .Select(draws => string.Join(' ', rows.Zip(draws).Where(pair => pair.Second % 10 < 3).Select(pair => pair.First[pair.Second / 10 % pair.First.Length])));
}
