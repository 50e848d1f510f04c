using System.Net.Http.Headers;
using System.Text;

namespace Pawl.Engine;

/// <summary>What a proxy in front of an engine asks for.</summary>
internal abstract class EngineLogin
{
    /// <summary>Completes "the proxy refused …", and holds no secret.</summary>
    public abstract string Title { get; }

    public static EngineLogin Basic(string user, string password) =>
        new Fixed($"the password of {Text.Printable.Line(user, 80)}", new("Basic", Convert.ToBase64String(Encoding.UTF8.GetBytes($"{user}:{password}"))));

    public static EngineLogin Bearer(string token) => new Fixed("the bearer token", new("Bearer", token));

    /// <summary>Whether it can stand in a header.</summary>
    public static bool IsToken(string text) => text.Length > 0 && !text.AsSpan().ContainsAnyExceptInRange('!', '~');

    /// <exception cref="EngineException">There is none to be had.</exception>
    public abstract ValueTask<AuthenticationHeaderValue> HeaderAsync(CancellationToken ct);

    /// <summary>The proxy has refused it. True where another may be had.</summary>
    public virtual bool Discard(AuthenticationHeaderValue refused) => false;

    private sealed class Fixed(string title, AuthenticationHeaderValue header) : EngineLogin
    {
        public override string Title => title;

        public override ValueTask<AuthenticationHeaderValue> HeaderAsync(CancellationToken ct) => ValueTask.FromResult(header);
    }
}
