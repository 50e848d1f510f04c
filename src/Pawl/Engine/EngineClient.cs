namespace Pawl.Engine;

/// <summary>One Docker or Podman engine.</summary>
internal sealed class EngineClient : IDisposable
{
    private EngineClient(EngineConnection connection, EngineInfo info)
    {
        (Connection, Info) = (connection, info);
        (Containers, Images) = (new ContainerApi(connection), new ImageApi(connection));
    }

    public EngineConnection Connection { get; }

    public EngineInfo Info { get; }

    public ContainerApi Containers { get; }

    public ImageApi Images { get; }

    /// <summary>Podman learnt it in version 5.1.</summary>
    public bool CanChangeRestartPolicies => Connection.PodmanVersion is not { } podman || podman >= new Version(5, 1);

    public static async Task<EngineClient> ConnectAsync(EngineAddress address, Log log, CancellationToken ct)
    {
        var connection = new EngineConnection(new EngineDialer(address, TimeProvider.System), address, log);
        try
        {
            await connection.NegotiateAsync(ct);
            return new EngineClient(connection, await EngineInfo.ReadAsync(connection, ct));
        }
        catch
        {
            connection.Dispose();
            throw;
        }
    }

    public void Dispose() => Connection.Dispose();
}
