using System.Text.RegularExpressions;

namespace Pawl.Registries.Aws;

/// <summary>What the name of a private ECR registry says about where its passwords come from.</summary>
internal sealed partial record EcrHost(string Region, bool IsFips, string Domain)
{
    public static EcrHost? Of(string registry) => Shape().Match(registry) is { Success: true } match
        ? new EcrHost(match.Groups["region"].Value, match.Groups["fips"].Success, match.Groups["domain"].Value)
        : null;

    /// <param name="service"><c>ecr</c> or <c>sts</c>.</param>
    public Uri UrlOf(string service, RegistryOptions options)
    {
        var variable = "AWS_ENDPOINT_URL_" + service.ToUpperInvariant();
        if (options.Variable(variable, "AWS_ENDPOINT_URL") is { } text)
        {
            return AwsRoles.Url(text, variable + " (or AWS_ENDPOINT_URL)");
        }

        var domain = Domain.StartsWith("on.", StringComparison.Ordinal) ? "api." + Domain[3..] : Domain;
        var name = IsFips ? service + "-fips" : service == "ecr" && domain == Domain ? "api.ecr" : service;
        return new Uri($"https://{name}.{Region}.{domain}/");
    }

    [GeneratedRegex(@"^[0-9]{12}\.dkr[.-]ecr(?<fips>-fips)?\.(?<region>[a-z]{2,4}(?:-[a-z]+){1,2}-[0-9]{1,2})\.(?<domain>amazonaws\.com(?:\.cn)?|on\.aws|on\.amazonwebservices\.com\.cn)\z")]
    private static partial Regex Shape();
}
