namespace Pawl.Diagnostics;

internal enum LogLevel
{
    Debug,
    Info,
    Warning,
}

/// <summary>Remarks on the way. Results and errors are returned or thrown, never only logged.</summary>
internal sealed class Log(Action<LogLevel, string> write)
{
    private readonly HashSet<string> warned = [];

    public static Log Silent { get; } = new((_, _) => { });

    /// <summary>For one of several hosts.</summary>
    public Log Within(string host) => new((level, message) => write(level, $"[{host}] {message}"));

    /// <summary>Shown with <c>--verbose</c>.</summary>
    public void Debug(string message) => write(LogLevel.Debug, message);

    public void Info(string message) => write(LogLevel.Info, message);

    public void Warn(string message) => write(LogLevel.Warning, message);

    /// <summary>For what every check would find again.</summary>
    public void WarnOnce(string message)
    {
        lock (warned)
        {
            if (warned.Count > 10_000)
            {
                warned.Clear();
            }

            if (!warned.Add(message))
            {
                return;
            }
        }

        Warn(message);
    }
}
