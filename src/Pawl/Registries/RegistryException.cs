namespace Pawl.Registries;

internal enum RegistryFault
{
    /// <summary>The registry says that the repository, tag or digest does not exist.</summary>
    NotFound,

    /// <summary>No login was sent and the registry wants one. Docker Hub and GHCR also say this of a repository that does not exist.</summary>
    LoginRequired,

    /// <summary>The login was accepted but does not open this repository, or the repository does not exist.</summary>
    AccessDenied,

    /// <summary>The login itself was refused.</summary>
    LoginRefused,
    RateLimited,

    /// <summary>No connection, no answer in time, or a server error.</summary>
    Unreachable,

    /// <summary>An answer that no registry should give, or one past a limit.</summary>
    BadAnswer,
}

internal sealed class RegistryException(RegistryFault kind, string cause, string fix, Exception? inner = null) : ProblemException(cause, fix, inner)
{
    public RegistryFault Kind { get; } = kind;

    /// <summary>True where the registry may simply not have the image, as for one that was built locally.</summary>
    public bool MayBeMissing => Kind is RegistryFault.NotFound or RegistryFault.LoginRequired or RegistryFault.AccessDenied;
}
