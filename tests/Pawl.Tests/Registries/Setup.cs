using System.Collections.Concurrent;
using System.Text;
using System.Text.Json;
using Pawl.Registries;

namespace Pawl.Tests.Registries;

/// <summary>A user's machine as the registry client sees it: a home folder and variables of its own.</summary>
internal sealed class Setup
{
    public Setup()
    {
        Variables = new() { ["HOME"] = Home, ["PATH"] = Home, ["AWS_EC2_METADATA_DISABLED"] = "true" };
        Options = new RegistryOptions { Environment = name => Variables.GetValueOrDefault(name), Timeout = TimeSpan.FromSeconds(60) };
    }

    public string Home { get; } = Rig.NewFolder();

    public string ConfigFile => Path.Combine(Home, ".docker", "config.json");

    public Dictionary<string, string> Variables { get; }

    public RegistryOptions Options { get; set; }

    public TimeProvider Time { get; set; } = TimeProvider.System;

    public ConcurrentQueue<(LogLevel Level, string Message)> Logged { get; } = new();

    public IEnumerable<string> Warnings => Logged.Where(line => line.Level == LogLevel.Warning).Select(line => line.Message);

    public Log Log => new((level, message) => Logged.Enqueue((level, message)));

    public static string Encode(string account) => Convert.ToBase64String(Encoding.UTF8.GetBytes(account));

    public static async Task<RegistryException> FailsAsync(Task lookUp, RegistryFault kind, params string[] phrases)
    {
        var fault = await Assert.ThrowsAsync<RegistryException>(() => lookUp);
        Assert.True(fault.Kind == kind, $"{fault.Kind}: {fault.Message}");
        Assert.All(phrases, phrase => Assert.True(fault.Message.Contains(phrase, StringComparison.Ordinal), $"Expected '{phrase}' in: {fault.Message}"));
        return fault;
    }

    public RegistryClient Client() => new(Options, Log, Time);

    /// <summary>One run, with a client of its own.</summary>
    public async Task<T> RunAsync<T>(Func<RegistryClient, Task<T>> work)
    {
        using var client = Client();
        return await work(client);
    }

    public Task<Pawl.Images.Digest> DigestAsync(string image) => RunAsync(client =>
        Pawl.Images.ImageReference.Parse(image) is var parsed ? client.DigestAsync(parsed.Repository, parsed.FollowedTag!, default) : null!);

    public Task<IReadOnlyList<string>> TagsAsync(string image) => RunAsync(client => client.TagsAsync(Pawl.Images.ImageReference.Parse(image).Repository, default));

    public string Write(string name, string text)
    {
        var path = Path.Combine(Home, name);
        Directory.CreateDirectory(Path.GetDirectoryName(path)!);
        File.WriteAllText(path, text);
        return path;
    }

    public string WriteProgram(string name, string script)
    {
        var path = Write(name, $"#!/bin/sh\n{script}\n");
        File.SetUnixFileMode(path, UnixFileMode.UserRead | UnixFileMode.UserExecute);
        return path;
    }

    public void LogIn(string server, string account) => SaveLogin(server, new { auth = Encode(account) });

    public void SaveLogin(string server, object entry) => Write(ConfigFile, JsonSerializer.Serialize(new { auths = new Dictionary<string, object> { [server] = entry } }));
}
