using System.Formats.Tar;
using System.IO.Compression;
using System.Net;
using System.Runtime.InteropServices;
using System.Text;
using System.Text.Json.Nodes;
using Pawl.Images;

namespace Pawl.Tests.Support;

/// <summary>
/// The web server of <c>rig/make-image</c>, pushed straight to the rig's registry. All such images share one busybox layer,
/// which makes publishing and pulling them several times cheaper than going through the engine.
/// Where port 80 is taken, as in a shared network, it runs on without serving.
/// </summary>
internal static class TestImage
{
    private const string SharedRepository = "busybox-layer";
    private const UnixFileMode Runnable = (UnixFileMode)0b111_101_101;

    private static readonly HttpClient Registry = new();
    private static readonly Lazy<Task<Layer>> Busybox = new(async () => await AddLayerAsync(SharedRepository, await BusyboxFilesAsync()));

    public static async Task PushAsync(string repository, string tag, string text, IEnumerable<string> instructions)
    {
        var busybox = await Busybox.Value;
        await SendAsync(HttpMethod.Post, $"/v2/{repository}/blobs/uploads/?mount={busybox.Blob["digest"]}&from={SharedRepository}", null, HttpStatusCode.Created);
        var page = await AddLayerAsync(repository, [Folder("www"), File("www/index.html", Encoding.UTF8.GetBytes(text + "\n"))]);
        var config = new JsonObject
        {
            ["os"] = "linux",
            ["architecture"] = RuntimeInformation.OSArchitecture == Architecture.X64 ? "amd64" : "arm64",
            ["created"] = $"{DateTime.UtcNow:O}",
            ["config"] = ImageSettings.From(["ENV PATH=/bin", """CMD ["sh", "-c", "trap exit TERM; httpd -f -p 80 -h /www 2>/dev/null || sleep 99999 & wait"]""", .. instructions]),
            ["rootfs"] = new JsonObject { ["type"] = "layers", ["diff_ids"] = new JsonArray(busybox.DiffId, page.DiffId) },
        };
        var manifest = new JsonObject
        {
            ["schemaVersion"] = 2,
            ["mediaType"] = StandInImages.ManifestType,
            ["config"] = await AddBlobAsync(repository, "application/vnd.docker.container.image.v1+json", Encoding.UTF8.GetBytes(config.ToJsonString())),
            ["layers"] = new JsonArray(busybox.Blob.DeepClone(), page.Blob),
        };
        using var body = new ByteArrayContent(Encoding.UTF8.GetBytes(manifest.ToJsonString())) { Headers = { ContentType = new(StandInImages.ManifestType) } };
        await SendAsync(HttpMethod.Put, $"/v2/{repository}/manifests/{tag}", body, HttpStatusCode.Created);
    }

    private static UstarTarEntry Folder(string name, UnixFileMode mode = Runnable) => new(TarEntryType.Directory, name) { Mode = mode };

    private static UstarTarEntry File(string name, byte[] content) => new(TarEntryType.RegularFile, name) { DataStream = new MemoryStream(content), Mode = Runnable };

    private static async Task<TarEntry[]> BusyboxFilesAsync() =>
    [
        Folder("bin"), Folder("etc"), Folder("tmp", (UnixFileMode)0b1_111_111_111), File("bin/busybox", await System.IO.File.ReadAllBytesAsync("/bin/busybox")),
        .. (await new Launch("/bin/busybox", "--list").OutputAsync()).Split('\n').Except(["busybox"]).Select(applet => new UstarTarEntry(TarEntryType.SymbolicLink, "bin/" + applet) { LinkName = "busybox" }),
    ];

    private static async Task<Layer> AddLayerAsync(string repository, TarEntry[] entries)
    {
        using MemoryStream tar = new(), packed = new();
        using (var writer = new TarWriter(tar, leaveOpen: true))
        {
            foreach (var entry in entries)
            {
                // The same text then gives the same layer, which the engine unpacks only once.
                entry.ModificationTime = DateTimeOffset.UnixEpoch;
                writer.WriteEntry(entry);
            }
        }

        using (var gzip = new GZipStream(packed, CompressionLevel.Fastest))
        {
            tar.WriteTo(gzip);
        }

        return new Layer(Digest.Of(tar.ToArray()).ToString(), await AddBlobAsync(repository, "application/vnd.docker.image.rootfs.diff.tar.gzip", packed.ToArray()));
    }

    private static async Task<JsonObject> AddBlobAsync(string repository, string type, byte[] bytes)
    {
        var upload = await SendAsync(HttpMethod.Post, $"/v2/{repository}/blobs/uploads/", null, HttpStatusCode.Accepted);
        using var body = new ByteArrayContent(bytes);
        await SendAsync(HttpMethod.Put, $"{upload!.PathAndQuery}&digest={Digest.Of(bytes)}", body, HttpStatusCode.Created);
        return new JsonObject { ["mediaType"] = type, ["size"] = bytes.Length, ["digest"] = Digest.Of(bytes).ToString() };
    }

    private static async Task<Uri?> SendAsync(HttpMethod method, string path, HttpContent? body, HttpStatusCode expected)
    {
        using var request = new HttpRequestMessage(method, $"http://{Rig.Registry}{path}") { Content = body };
        using var response = await Registry.SendAsync(request);
        Assert.True(response.StatusCode == expected, $"{method} {path}: {response.StatusCode} {await response.Content.ReadAsStringAsync()}");
        return response.Headers.Location;
    }

    private sealed record Layer(string DiffId, JsonObject Blob);
}
