namespace Pawl.Tests.Support;

/// <summary>Images of this machine's Redis.</summary>
internal static class RedisImages
{
    /// <param name="script">Runs once the server is up. The container ends if it fails.</param>
    public static Task PublishAsync(string reference, string script) => Scenario.ShellAsync($$"""
        cd {{Rig.NewFolder()}}; chmod 755 .; mkdir bin data; chown 999:999 data
        cp /bin/busybox /usr/bin/redis-server /usr/bin/redis-cli bin/; ln -s busybox bin/sh
        ldd bin/redis-* | grep -o '/[^ ]*' | grep '^/\(usr/\)\?lib' | sort -u | xargs cp --parents -t .
        cat > start <<'SCRIPT'
        redis-server --dir /data --appendonly yes --appendfsync always &
        trap 'redis-cli shutdown; exit' TERM
        until [ "$(redis-cli ping 2>/dev/null)" = PONG ]; do sleep 0.05; done
        { {{script}}; } || exit 1
        redis-cli config set maxclients 77
        wait
        SCRIPT
        tagged=$(docker images -q {{reference}})
        made=$(tar -c . | docker import -c 'ENV PATH=/bin' -c 'USER 999' -c 'VOLUME /data' -c 'CMD ["sh", "/start"]' \
          -c 'HEALTHCHECK --interval=300ms CMD redis-cli config get maxclients | grep -qx 77' - {{reference}})
        docker push -q {{reference}}; docker rmi -f $made; [[ -z $tagged ]] || docker tag $tagged {{reference}}
        """);

    public static Task<string> AskAsync(string container, string command) => Scenario.ShellAsync(
        $"for _ in {{1..600}}; do [[ $(docker exec {container} redis-cli ping) == PONG ]] && break; sleep 0.1; done; docker exec {container} redis-cli {command}");
}
