using System.Net;
using Pawl.Text;
using static Pawl.Engine.EngineRequest;

namespace Pawl.Engine;

/// <summary>Images that Pawl makes itself.</summary>
internal static class ImportApi
{
    /// <param name="change">A Dockerfile instruction.</param>
    /// <param name="writeTar">Writes the image's files.</param>
    public static async Task<LocalImage> ImportAsync(this EngineClient engine, string name, string change, Func<Stream, CancellationToken, Task> writeTar, CancellationToken ct)
    {
        var request = Post($"images/create?fromSrc=-&repo={Escape(name)}&changes={Escape(change)}", $"import the image {name}") with { Content = new WrittenContent(writeTar) };
        var said = await engine.Connection.StreamAsync(request, (body, token) => new StreamReader(body).ReadToEndAsync(token), ct);
        var error = said.Split('\n').Select(line => Json.TryParse(line).String("errorDetail", "message")).FirstOrDefault(text => text.Length > 0);
        return await engine.Images.InspectAsync(name, ct) ?? throw new ProblemException(
            $"The engine could not {request.Purpose}: {Printable.Line(error ?? "the import ended without it").TrimEnd('.')}.", "Check that it has room on its disk.");
    }

    /// <summary>The ids of the images that have this label.</summary>
    public static async Task<IReadOnlyList<string>> LabelledImagesAsync(this EngineClient engine, string label, CancellationToken ct) =>
    [
        .. (await engine.Connection.JsonAsync(Get($"images/json?filters={Escape($$"""{"label":["{{label}}"]}""")}", "list images"), ct)).Objects()
            .Where(image => image.At("Labels", label) is not null).Select(image => LocalImage.NormalId(image.String("Id"))),
    ];

    private sealed class WrittenContent : HttpContent
    {
        private readonly Func<Stream, CancellationToken, Task> write;

        public WrittenContent(Func<Stream, CancellationToken, Task> write)
        {
            this.write = write;
            Headers.ContentType = new("application/x-tar");
        }

        protected override Task SerializeToStreamAsync(Stream stream, TransportContext? context) => write(stream, CancellationToken.None);

        protected override Task SerializeToStreamAsync(Stream stream, TransportContext? context, CancellationToken cancellationToken) => write(stream, cancellationToken);

        protected override bool TryComputeLength(out long length)
        {
            length = 0;
            return false;
        }
    }
}
