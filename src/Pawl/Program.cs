using System.CommandLine;

return new RootCommand("Keeps Docker containers up to date, and puts the old version back when the new one fails.").Parse(args).Invoke();
