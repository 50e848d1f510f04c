using Pawl.Registries.Logins;
using Pawl.Registries.Wire;
using Pawl.Text;

namespace Pawl.Registries;

/// <summary>Puts a registry's unwelcome answers into words.</summary>
internal static class Refusals
{
    /// <param name="thing">What was asked for, such as <c>library/nginx:1.27</c>.</param>
    public static RegistryException Of(string registry, string thing, Reply reply) => reply.Status switch
    {
        404 when !reply.IsWebPage => new(RegistryFault.NotFound, $"{registry} does not have {thing}.", "Check the name and the tag; it may have been deleted, or never pushed."),
        >= 500 or 408 => new(RegistryFault.Unreachable, $"{registry} failed with HTTP {reply.Status}{Code(reply)} when asked for {thing}.", "Try again later, or look at the registry's log."),
        407 => new(RegistryFault.Unreachable, $"The proxy wants a login before it lets Pawl reach {registry}.", "Put it in HTTP_PROXY, as http://user:password@host:port."),
        _ when reply.IsWebPage => new(
            RegistryFault.BadAnswer,
            $"{registry} answered with an HTML page (HTTP {reply.Status}) when asked for {thing}.",
            "Check that this is the registry's address and port, and that no proxy or sign-in page stands in front of it."),
        _ => new(RegistryFault.BadAnswer, $"{registry} did not answer as a registry does (HTTP {reply.Status}{Code(reply)}) when asked for {thing}.", "Check the address, and any proxy in front of it."),
    };

    /// <param name="loginIsWrong">Whether the refusal was of the login itself, rather than of its rights.</param>
    public static RegistryException Denied(string registry, string path, Login login, bool loginIsWrong)
    {
        var logIn = $"'docker login {registry}'";
        return login switch
        {
            { Credential: null, Trouble: { } trouble } => new(RegistryFault.LoginRefused, $"{registry} refused access to {path} without a login. {trouble.Cause}", trouble.Fix),
            { Credential: null } => new(
                RegistryFault.LoginRequired, $"{registry} refused access to {path}: it is private, or does not exist.", $"Check the image name. If it is private, run {logIn}."),
            { Trouble: { } trouble } => new(RegistryFault.LoginRefused, $"{registry} refused access to {path} with the login from {login.Source}. {trouble.Cause}", trouble.Fix),
            { IsConfigured: true } when loginIsWrong => new(RegistryFault.LoginRefused, $"{registry} refused the login from {login.Source}.", "The password or token may have expired: correct it there."),
            _ when loginIsWrong => new(RegistryFault.LoginRefused, $"{registry} refused the login from {login.Source}.", $"The password or token may have expired: run {logIn} again."),
            _ => new(
                RegistryFault.AccessDenied,
                $"{registry} refused access to {path} with the login from {login.Source}: it may not read there, or the image does not exist.",
                $"Check the image name and the tag, or {(login.IsConfigured ? "name" : $"run {logIn} with")} an account that may pull it."),
        };
    }

    // Only the code is shown: a message may repeat the request, login and all.
    private static string Code(Reply reply) =>
        reply.ReadJson().Member("errors").Items().FirstOrDefault().Text("code") is { } code && code.All(letter => char.IsAsciiLetterUpper(letter) || letter == '_')
            ? ", " + Printable.Line(code, 40)
            : "";
}
