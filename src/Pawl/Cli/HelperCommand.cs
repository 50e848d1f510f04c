using System.CommandLine;
using Pawl.Updates.Helpers;

namespace Pawl.Cli;

/// <summary>What Pawl's helper containers run. It is no part of the interface.</summary>
internal static class HelperCommand
{
    public static ProblemException NotForPeople() => new("This command is only for the containers that Pawl starts itself.", "See 'pawl --help'.");

    public static Command Build() => new Command("helper") { Hidden = true }.Runs(async invocation =>
    {
        if (!Console.IsInputRedirected)
        {
            throw NotForPeople();
        }

        await new Worker(Console.OpenStandardInput(), Console.OpenStandardOutput(), invocation.Time).RunAsync();
        return ExitCode.Done;
    });
}
