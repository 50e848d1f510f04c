using System.Net;
using System.Net.Sockets;
using Pawl.Images;
using Pawl.Text;

namespace Pawl.Registries.Wire;

/// <summary>The connections to one registry or mirror, and whether it speaks HTTPS or plain HTTP.</summary>
internal sealed class Endpoint : IDisposable
{
    private readonly RegistryOptions options;
    private readonly Http http;
    private readonly bool schemeIsFixed;
    private readonly Uri firstGuess;
    private volatile bool insecure;
    private volatile bool settled;
    private volatile Uri root;

    /// <param name="address">A registry's name as in a reference, or a mirror's URL.</param>
    public Endpoint(string address, RegistryOptions options, Log log, TimeProvider time)
    {
        schemeIsFixed = address.Contains("://", StringComparison.Ordinal);
        var url = schemeIsFixed ? address : address == Repository.DockerHub ? "https://registry-1.docker.io" : "https://" + address;
        root = Uri.TryCreate(url.TrimEnd('/') + "/", UriKind.Absolute, out var parsed) && parsed.Scheme is "http" or "https"
            ? parsed
            : throw new ProblemException($"'{Printable.Line(address.Split('@')[^1])}' is not a registry's address.", "Check the host and the port, which is at most 65535.");
        Name = schemeIsFixed ? root.Authority : address;
        insecure = Addresses.IsLoopback(root) || options.InsecureRegistries.Any(entry => entry.Equals(Name, StringComparison.OrdinalIgnoreCase) || Addresses.IsIn(entry, Addresses.Literal(root)));

        // Docker tries TLS first here too. On loopback plain HTTP is the rule, and trying it first saves loading TLS at all.
        root = !schemeIsFixed && Addresses.IsLoopback(root) && !root.IsDefaultPort ? Flipped(root) : root;
        firstGuess = Url("");
        this.options = options.For(Name);
        http = new Http(this.options, log, time, Certificates.For(Name, options, log, () => insecure));
    }

    /// <summary>The name that logins and certificates are filed under.</summary>
    public string Name { get; }

    /// <summary>With its own limits.</summary>
    public RegistryOptions Options => options;

    public bool IsInsecure => insecure;

    public Uri Root => root;

    public Uri Url(string route) => new(root, "v2/" + route);

    public async Task<Reply> SendAsync(Call call, CancellationToken ct)
    {
        // It may have been addressed, and then queued or refused, before the scheme was known.
        if (call is { Authorization: null, Body: null } && call.Url.Scheme != root.Scheme && firstGuess.IsBaseOf(call.Url))
        {
            call = call with { Url = Flipped(call.Url) };
        }

        if (settled || call.Authorization is not null || call.Url.Host != root.Host)
        {
            return await http.SendAsync(call, ct);
        }

        try
        {
            var reply = await http.SendAsync(call, ct);
            var wantsTls = reply.Status == 400 && call.Url.Scheme == "http" && !schemeIsFixed;
            return Settle(wantsTls ? await TryOtherSchemeAsync(call, ct) ?? reply : reply);
        }
        catch (NoAnswerException cause) when (!cause.TimedOut)
        {
            if (!insecure && cause.NeverConnected && await ResolvesToInsecureRangeAsync(ct))
            {
                insecure = true;
                return await SendAsync(call, ct);
            }

            if (insecure && !schemeIsFixed && await TryOtherSchemeAsync(call, ct) is { } reply)
            {
                return Settle(reply);
            }

            throw;
        }
    }

    public void Dispose() => http.Dispose();

    private static Uri Flipped(Uri url) => new UriBuilder(url) { Scheme = url.Scheme == "http" ? "https" : "http", Port = url.IsDefaultPort ? -1 : url.Port }.Uri;

    private Reply Settle(Reply reply)
    {
        root = reply.Url.Scheme == root.Scheme ? root : Flipped(root);
        settled = true;
        return reply;
    }

    private async Task<Reply?> TryOtherSchemeAsync(Call call, CancellationToken ct)
    {
        try
        {
            var reply = await http.SendAsync(call with { Url = Flipped(call.Url) }, ct);
            return reply is { Status: 400, Url.Scheme: "http" } ? null : reply;
        }
        catch (NoAnswerException cause) when (!cause.WantsClientCertificate)
        {
            return null;
        }
    }

    private async Task<bool> ResolvesToInsecureRangeAsync(CancellationToken ct)
    {
        try
        {
            return new EnvironmentProxy(options).IsBypassed(root)
                && (await Dns.GetHostAddressesAsync(root.IdnHost, ct).WaitAsync(options.Timeout, ct)) is { Length: > 0 } found
                && found.All(address => IPAddress.IsLoopback(address) || options.InsecureRegistries.Any(range => Addresses.IsIn(range, address)));
        }
        catch (Exception cause) when (cause is SocketException or TimeoutException or ArgumentException)
        {
            return false;
        }
    }
}
