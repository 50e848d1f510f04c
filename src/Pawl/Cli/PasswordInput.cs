using System.Text;
using Pawl.Text;

namespace Pawl.Cli;

/// <summary>A password is never an argument, where other users and the shell's history would see it.</summary>
internal static class PasswordInput
{
    public static async Task<string> ReadPasswordAsync(this Invocation invocation)
    {
        if (Console.IsInputRedirected)
        {
            var input = await Task.Run(() => TextFile.Read("Standard input", Console.OpenStandardInput())).WaitAsync(invocation.Interrupted);
            var text = input.Exact(input.Content).TrimEnd('\r', '\n');
            return text.Length > 0 && !text.AsSpan().ContainsAny('\r', '\n') ? text
                : throw new ProblemException($"Standard input holds {(text.Length == 0 ? "no password" : "more than one line")}.", "Pipe in the password alone, or run this on a terminal ('docker exec -it').");
        }

        var password = await AskAsync("Password: ", invocation.Interrupted);
        return password == await AskAsync("Once more: ", invocation.Interrupted) ? password : throw new ProblemException("The two passwords differ, so nothing was changed.", "Try again.");
    }

    private static async Task<string> AskAsync(string question, CancellationToken ct)
    {
        // This turns the terminal's echo off before the question shows.
        _ = Console.KeyAvailable;
        await Console.Error.WriteAsync(question);
        var typed = new StringBuilder();
        while (await Task.Run(() => Console.ReadKey(intercept: true), ct).WaitAsync(ct) is { Key: not ConsoleKey.Enter } key)
        {
            if (key.Key == ConsoleKey.Backspace || key.KeyChar == '\u0015')
            {
                typed.Length = key.Key == ConsoleKey.Backspace ? Math.Max(0, typed.Length - 1) : 0;
            }
            else if (!char.IsControl(key.KeyChar))
            {
                typed.Append(key.KeyChar);
            }
        }

        await Console.Error.WriteLineAsync();
        return typed.ToString();
    }
}
