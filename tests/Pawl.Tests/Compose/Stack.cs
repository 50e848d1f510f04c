using Pawl.Compose;
using Pawl.Compose.Editing;
using Pawl.Images;

namespace Pawl.Tests.Compose;

/// <summary>A folder named <c>shop</c> with some files in it.</summary>
internal sealed class Stack
{
    public Stack(string? compose = null, string? env = null)
    {
        if (compose is not null)
        {
            With("compose.yaml", compose);
        }

        if (env is not null)
        {
            With(".env", env);
        }
    }

    public string Folder { get; } = Directory.CreateDirectory(Path.Combine(Rig.NewFolder(), "shop")).FullName;

    public ComposeOptions Options { get; set; } = new();

    public static string Web(string image) => $"services:\n  web:\n    image: {image}\n";

    public string PathOf(string name) => Path.Combine(Folder, name);

    public string Text(string name) => File.ReadAllText(PathOf(name));

    public Stack With(string name, string content)
    {
        Directory.CreateDirectory(Path.GetDirectoryName(PathOf(name))!);
        File.WriteAllText(PathOf(name), content);
        return this;
    }

    public Stack InShell(string name, string value)
    {
        Options = Options with { Environment = new Dictionary<string, string>(Options.Environment) { [name] = value } };
        return this;
    }

    public StackReading Read(params string[] names) => Assert.Single(ComposeStacks.Read(names.Length == 0 ? [Folder] : names.Select(PathOf), Options));

    public ComposeProject Load(params string[] names) => Read(names) is var read && read.Project is { } project ? project : throw new ProblemException(read.Problems);

    /// <summary><c>service=image</c> for each image of each active service.</summary>
    public string Images(params string[] names) => string.Join(' ', Load(names).Services.Where(service => service.IsActive)
        .SelectMany(service => service.AllImages.Select(image => $"{service.Name}={image.Reference}")));

    /// <summary>Plans the move of a service's first image.</summary>
    public EditPlan Plan(string to, string service = "web")
    {
        var project = Load();
        return EditPlanner.Plan(project, service, project.Find(service)!.AllImages.First().Reference, ImageReference.Parse(to));
    }

    public string Refusal(string to) => Assert.Throws<ProblemException>(() => Plan(to)).Message.Replace(Folder + "/", "");

    /// <summary>All that is wrong, with paths from the folder.</summary>
    public string Faults(params string[] names)
    {
        var read = Read(names);
        return string.Join('\n', read.Problems.Concat(read.Project?.Services.SelectMany(service => service.Problems) ?? [])).Replace(Folder + "/", "");
    }
}
