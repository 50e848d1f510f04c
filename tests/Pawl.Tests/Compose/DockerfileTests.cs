namespace Pawl.Tests.Compose;

public class DockerfileTests
{
    [Theory]
    [InlineData("FROM golang:1.22 AS Build\nfrom build as test\nFROM scratch\nFROM alpine:3.19", "golang:1.22 alpine:3.19")]
    [InlineData("ARG V=1 OS=\"alpine\"\nARG TAG=${V}-$OS\nFROM node:$TAG\nARG V=2\nFROM \"node:${V}\"", "node:1-alpine node:1")]
    [InlineData("FROM \\\r\n  # why\r\n\r\n  node:\\\r\n18 \\  \r\n AS x\r\n", "node:18")]
    [InlineData("# syntax=docker/dockerfile:1\n# escape=`\nFROM `\n a:1\nRUN dir c:\\\nFROM b:1", "a:1 b:1")]
    [InlineData("FROM a:1\nRUN python <<-'EOF'\nfrom os import path\n\tEOF\nRUN echo \\\n from here\nFROM b:1", "a:1 b:1")]
    [InlineData("FROM a:1\nRUN cat << END >x\nfrom y\nEND\nRUN echo \"a <<B c\" $((1 << n))\n\uFEFFFROM b:1", "a:1 b:1")]
    [InlineData("ARG V=v1.2.3\nFROM a:${V#v}\nFROM a:${V%.*}\nFROM a:${V%%.*}\nFROM a:${V//./-}\nFROM a:${U:-9}", "a:1.2.3 a:v1.2 a:v1 a:v1-2-3 a:9")]
    public void A_Dockerfile_given_alone_yields_its_base_images(string text, string images) =>
        Assert.Equal(images, new Stack().With("app.Dockerfile", text).Images("app.Dockerfile").Replace("app.Dockerfile=", ""));

    [Fact]
    public void Build_arguments_contexts_and_platforms_apply()
    {
        var web = new Stack("""
            services:
              web:
                platform: linux/arm64
                build: {context: app, dockerfile: ../ci/Build, args: [A=2, B, C, UNDECLARED=x], additional_contexts: {base: "service:base", tools: "docker-image://tools:5"}}
            """, "B=3").With("ci/Build", """
            ARG A=1
            ARG B
            ARG C=4
            FROM --platform=$BUILDPLATFORM a:$A AS first
            FROM --platform=linux/arm/v7 b:$B
            FROM c:$C-$TARGETARCH$UNDECLARED
            FROM base
            FROM tools
            """).Load().Services[0];
        Assert.True(web.IsBuilt);
        Assert.Equal(["a:2  first 4", "b:3 linux/arm/v7  5", "c:4-arm64 linux/arm64  6", "tools:5 linux/arm64  8"], web.BaseImages.Select(image => $"{image.Reference} {image.Platform} {image.Stage} {image.Position.Line}"));
    }

    [Fact]
    public void An_inline_Dockerfile_is_expanded_by_Compose_first() => Assert.Equal("web=node:20-slim", new Stack("""
        services:
          web:
            build:
              dockerfile_inline: |
                ARG OS=slim
                FROM node:${NODE}-$${OS}
                RUN echo $UNSET
        """, "NODE=20").Images());

    [Theory]
    [InlineData("ARG V\nFROM a:$V", "Dockerfile:2:8: the variable V is not set")]
    [InlineData("FROM a:1 # note", "Dockerfile:1:1: this FROM")]
    [InlineData("RUN true", "no FROM line")]
    public void A_fault_names_its_place(string text, string said) => Assert.Contains(said, new Stack().With("Dockerfile", text).Faults());

    [Fact]
    public void A_missing_Dockerfile_fails_its_service_alone()
    {
        var stack = new Stack("services: {a: {build: gone}, b: {image: b}}");
        Assert.Equal("b=b", stack.Images());
        Assert.Contains("compose.yaml:1:23: gone/Dockerfile does not exist", stack.Faults());
    }
}
