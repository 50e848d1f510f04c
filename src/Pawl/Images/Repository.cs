namespace Pawl.Images;

/// <summary>Where an image lives, with Docker's defaults filled in: <c>docker.io</c> and <c>library/nginx</c>.</summary>
internal sealed record Repository(string Registry, string Path)
{
    public const string DockerHub = "docker.io";

    public bool IsOnDockerHub => Registry == DockerHub;

    public override string ToString() => $"{Registry}/{Path}";
}
