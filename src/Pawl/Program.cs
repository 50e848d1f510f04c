return await Pawl.Cli.CommandLine.RunAsync(args);
