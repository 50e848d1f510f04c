using System.Runtime.CompilerServices;
using System.Security.Cryptography;
using System.Text;
using Konscious.Security.Cryptography;
using Pawl.Config;

namespace Pawl.Server.Access;

/// <summary>Argon2id, one hash at a time, so that a crowd of logins costs the memory of one.</summary>
internal static class Passwords
{
    public const int Shortest = 8;
    public const int Longest = 1024;

    private const int LongestQueue = 16;

    private static readonly SemaphoreSlim Turn = new(1);
    private static int waiting;

    /// <summary>Matches no password, and takes as long as any to say so. The cost is OWASP's advice.</summary>
    public static PasswordHash Decoy { get; } = new(19 * 1024, 2, 1, new byte[16], new byte[32]);

    public static async Task<PasswordHash> HashAsync(string password)
    {
        if (password.Length is < Shortest or > Longest)
        {
            throw new Refusal(400, $"The password is too {(password.Length < Shortest ? "short" : "long")}.", $"Use {Shortest} to {Longest} characters.");
        }

        var salted = Decoy with { Salt = RandomNumberGenerator.GetBytes(16) };
        return salted with { Output = await QueueAsync(salted, password) };
    }

    public static async Task<bool> MatchAsync(PasswordHash hash, string password)
    {
        var began = System.Diagnostics.Stopwatch.GetTimestamp();
        var isRight = password.Length is > 0 and <= Longest && CryptographicOperations.FixedTimeEquals(await QueueAsync(hash, password), hash.Old is null ? hash.Output.Span : [1]);
        Meter.Passwords.Add(System.Diagnostics.Stopwatch.GetElapsedTime(began), isRight ? "success" : "invalid");
        return isRight;
    }

    private static async Task<byte[]> QueueAsync(PasswordHash cost, string password)
    {
        try
        {
            if (Interlocked.Increment(ref waiting) > LongestQueue)
            {
                throw new Refusal(429, "Too many passwords are being checked at once.", "Try again in a moment.") { RetryAfter = TimeSpan.FromSeconds(2) };
            }

            await Turn.WaitAsync();
            try
            {
                return await Task.Factory.StartNew(() => Compute(cost, password), CancellationToken.None, TaskCreationOptions.LongRunning, TaskScheduler.Default);
            }
            finally
            {
                // An idle server would not collect for hours, and only this mode gives the pages back to the system.
                GC.Collect(GC.MaxGeneration, GCCollectionMode.Aggressive, blocking: true, compacting: true);
                Turn.Release();
            }
        }
        finally
        {
            Interlocked.Decrement(ref waiting);
        }
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static byte[] Compute(PasswordHash cost, string password)
    {
        using var argon = new Argon2id(Encoding.UTF8.GetBytes(password)) { MemorySize = cost.Memory, Iterations = cost.Passes, DegreeOfParallelism = cost.Lanes, Salt = cost.Salt.ToArray() };
        var output = argon.GetBytes(cost.Output.Length);

        // An old hash is judged in the queue too, since bcrypt is as slow.
        return cost.Old is null ? output : OldHash.Matches(cost.Old, password) ? [1] : [0];
    }
}
