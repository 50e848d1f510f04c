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
        ["--no-healthcheck", "--health-cmd 'test -d /' --health-interval 4s", "--health-interval 3500ms", "--health-retries 9 --health-timeout 21s", "--health-start-period 7s"],
        ["-v /scratch", "-v /scratch/", "--mount type=volume,dst=/scratch", "--mount type=volume,dst=/scratch,volume-nocopy,volume-label=a=b", "--mount dst=/scratch"],
        ["-v own$N:/data", "-v own$N:/data/:ro", "--mount src=own$N,dst=/data", "--tmpfs /data", "-v $F:/data", "--mount type=tmpfs,dst=/data", "-v own$N:/more:nocopy"],
        ["-v $F:/host:ro", "-v $F/:/host/:rw,rslave", "--mount type=bind,src=$F,dst=/host,readonly,bind-nonrecursive", "-v $F/stay:/etc/file:z"],
        ["--tmpfs /run:size=1m,noexec", "--mount type=tmpfs,dst=/run,tmpfs-size=1m,tmpfs-mode=1770"],
        ["--volumes-from anchor", "--volumes-from anchor:ro"],
    ];

    private static readonly string[] SharedNetworks = ["--network host", "--network none", "--network container:anchor", "--network host --hostname box$N"];

    private static readonly string[] OwnNetworks =
    [
        "", "--network bridge", "--link anchor:db", "--link anchor",
        "--network front", "--network front --network-alias api --network-alias box$N", "--network front --ip 10.91.0.$((N+2))", "--network front --link anchor:db",
        "--network $(docker network inspect -f {{.Id}} front) --network-alias api", "--network front --link-local-ip 169.254.1.$((N+2))",
    ];

    private static readonly string[] SecondNetwork = [.. new[] { "--alias second", "--ip 10.92.0.$((N+2))" }.Select(option => $"; docker network connect {option} back $NAME")];

    private static readonly string[] Programs =
    [
        "$IMAGE", "$IMAGE", "$IMAGE", $"$IMAGE {Command}", $"--entrypoint '' $IMAGE {Command}", $"--entrypoint env $IMAGE {Command}",
        "-v $F/stay:/stay --entrypoint /stay $IMAGE", "-v $F/stay:/stay --entrypoint /stay $IMAGE an 'odd word'",
    ];

    /// <summary>Scripts that each run the container <c>$NAME</c> on <c>$IMAGE</c>. Every option is in at least one of them.</summary>
    public static List<string> Scripts(int count)
    {
        var random = new Random(Gen.Int.Draw(1).Single());

        // Deals a row out to so many hands, as cards. Those of a row exclude each other, so a hand gets one at most.
        Queue<string> Deal(string[] row, int hands, int share = 2)
        {
            Assert.True(hands >= row.Length, $"{count} containers are too few to draw every option.");
            var cards = Enumerable.Range(0, hands).Select(index => index < Math.Max(row.Length, hands / share) ? row[index % row.Length] : "").ToArray();
            random.Shuffle(cards);
            return new Queue<string>(cards);
        }

        static string Next(List<Queue<string>> decks) => string.Join(' ', decks.Select(deck => deck.Dequeue()));

        var networks = Deal([.. SharedNetworks, .. OwnNetworks], count, share: 1);
        var owners = networks.Count(OwnNetworks.Contains);
        var (own, second) = (OwnNetwork.Select(row => Deal(row, owners)).ToList(), Deal(SecondNetwork, owners));
        var (anywhere, programs) = (Anywhere.Select(row => Deal(row, count)).ToList(), Deal(Programs, count, share: 1));

        // On runc, as Docker ships: the rig's crun refuses some of these options.
        const string Run = "docker run -d --runtime runc --name $NAME";
        return
        [
            .. networks.Select(network => OwnNetworks.Contains(network)
                ? $"{Run} {network} {Next(own)} {Next(anywhere)} {programs.Dequeue()}{second.Dequeue()}"
                : $"{Run} {network} {Next(anywhere)} {programs.Dequeue()}"),
        ];
    }
}
