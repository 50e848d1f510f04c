using Pawl.Versions;

namespace Pawl.Tests.Versions;

public class FloatingTagTests
{
    private static readonly string[] Tags = ["latest", "alpine", "1", "1.13", "1.13.7", "1.14.0", "1.13-alpine", "1.13.7-alpine", "1.13.7-alpine-perl", "1.15.0-rc1", "20240101"];

    [Theory]
    [InlineData("library/nginx", "", "NJS_VERSION=0.8.2 NGINX_VERSION=1.13.7", "1.13.7")]
    [InlineData("library/postgres", "", "GOSU_VERSION=1.17 PG_VERSION=16.1-1.pgdg120+1", "16.1")]
    [InlineData("library/mariadb", "", "MARIADB_VERSION=1:10.2.12+maria~jessie", "10.2.12")]
    [InlineData("library/nextcloud", "", "PHP_VERSION=8.2.1 NEXTCLOUD_VERSION=12.0.4", "12.0.4")]
    [InlineData("me/app", "", "NODE_VERSION=20.1.0 YARN_VERSION=1.22.0", null)]
    [InlineData("me/app", "", "FOO_VERSION=1.0 BAR_VERSION=2.0", null)]
    [InlineData("me/app", "version=v2.1.0-rc.1", "APP_VERSION=1.0", "v2.1.0-rc.1")]
    [InlineData("me/app", "version=main", "VERSION=3.4", "3.4")]
    [InlineData("library/mongo", "version=22.04 ref.name=ubuntu", "MONGO_VERSION=7.0.5", "7.0.5")]
    [InlineData("library/ubuntu", "version=22.04 ref.name=ubuntu", "", "22.04")]
    public void An_image_states_its_own_version_and_not_that_of_its_base(string path, string labels, string variables, string? expected) => Assert.Equal(expected, StatedVersion.Find(
        path, labels.Split(' ').Select(label => label.Split('=')).ToDictionary(pair => "org.opencontainers.image." + pair[0], pair => pair[^1]), variables.Split(' ')));

    [Theory]
    [InlineData("alpine", "1.13.7", "1.13-alpine")]
    [InlineData("stable-alpine", "1.13.7", "1.13-alpine")]
    [InlineData("latest", "1.13.7", "1.13")]
    [InlineData("latest", "v1.14.0", "1.14.0")]
    [InlineData("latest", "1.15.0", null)]
    [InlineData("slim", "1.13.7", null)]
    public void The_tag_to_pin_keeps_the_flavour_and_the_range(string tag, string version, string? expected) => Assert.Equal(expected, new FloatingTag(tag, Tags).PinFor(version));

    [Theory]
    [InlineData("latest", "1.14.0 1.13.7 1.15.0-rc1 20240101")]
    [InlineData("alpine", "1.13.7-alpine 1.14.0 1.13.7 1.15.0-rc1")]
    [InlineData("1.13", "1.13.7")]
    public void Only_exact_versions_that_could_be_the_same_image_are_asked_for(string tag, string expected) =>
        Assert.Equal(expected, string.Join(' ', new FloatingTag(tag, Tags).Twins().Select(twin => twin.Tag)));
}
