namespace Pawl.Tests.Support;

/// <summary>A folder with everything that a copy tends to lose, and a listing that would show the loss.</summary>
internal static class AwkwardData
{
    /// <summary>What a migration gone wrong does, in words that busybox knows too. It expects to be in the folder.</summary>
    public const string Damage = "rm -r deep pipe twin; echo more >> plain; echo x > new; mkdir -p made/below; chmod 644 setuid; chown 5:5 . empty; chmod 777 .; rm -r sub; ln -s /outside sub; mkdir twin";

    public static Task MakeAsync(string folder) => Scenario.ShellAsync($$"""
        mkdir -p {{folder}}; cd {{folder}}
        mkdir -p sub empty "deep/$(printf 'long-name-%.0s' {1..20})/$(printf 'x%.0s' {1..255})"
        echo plain > plain; : > nothing; head -c 700001 /dev/urandom > sub/random
        echo latin > $'caf\xe9'; echo lines > $'two\nlines = x'; echo utf > naïve
        echo root > setuid; chown 1234:3000000 setuid; chmod 6755 setuid
        echo secret > locked; chmod 0 locked
        ln plain twin; ln plain sub/triplet; ln -s ../plain sub/link; ln -s /outside escape; ln -s $'gon\xe9' dangling; chown -h 7:8 dangling; mkfifo pipe
        truncate -s 9G holes; echo middle | dd of=holes bs=1 seek=5000000000 conv=notrunc status=none; truncate -s 1M only-hole
        setfattr -n user.colour -v 0x00ff0a3d plain; setfattr -n user.a=b -v root .
        setfacl -m u:42:r sub/random; setfacl -d -m u:42:rwx . sub
        echo bind > capable; chown 9 capable; setfattr -n security.capability -v 0x0100000200040000000000000000000000000000 capable
        touch -d '1969-07-20 20:17:40.123456789' nothing; touch -h -d '2001-02-03 04:05:06.000000007' escape
        chown 999:998 . sub; chmod 2750 .; chmod 1777 empty; touch -d '2020-01-02 03:04:05.987654321' sub deep .
        """);

    public static Task<string> DescribeAsync(string folder) => Scenario.ShellAsync($$"""
        cd {{folder}}; export LC_ALL=C
        { find . -type d -printf '%p %m %U:%G %T@\n' -o -printf '%p %y %m %U:%G %T@ %s %n %l\n'
          find . -type f -size -10M -exec sha256sum {} +
          find . -type f -size +10M -size -4096G -printf '%p sparse %S\n' | cut -c1-22
          [[ ! -f holes ]] || dd if=holes bs=1 skip=4999999999 count=9 status=none | od -c
          find . ! -type l -print0 | sort -z | xargs -0 getfattr -d -m - -e hex | cat -n
        } | sort | cat -v
        """);
}
