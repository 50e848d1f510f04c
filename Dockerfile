# docker build -t localhost/pawl .                                  the full image
# docker build -t localhost/pawl:slim --build-arg BASE=slim .       Pawl alone
# docker build -t localhost/pawl:watchtower --target watchtower .   starts as Watchtower with nothing set
#
# scripts/image builds each with nothing to pull, by giving its own BASE and PROGRAM.
ARG SDK=mcr.microsoft.com/dotnet/sdk:10.0
# Both have OpenSSL, CA certificates and time zones, and the same C library as the SDK. The first has no shell.
ARG SLIM=mcr.microsoft.com/dotnet/runtime-deps:10.0-noble-chiseled-extra
ARG FULL=mcr.microsoft.com/dotnet/runtime-deps:10.0
ARG DOCKER=docker.io/library/docker:28-cli
ARG TRIVY=ghcr.io/aquasecurity/trivy:0.70.0
ARG COSIGN=ghcr.io/sigstore/cosign/cosign:v3.0.4
# The stage slim or full, or an image.
ARG BASE=full
# A stage or an image with the published program in /out, its other names in /names, and its state folder in /state.
ARG PROGRAM=build

FROM ${SDK} AS build
RUN apt-get update && apt-get install -y --no-install-recommends clang zlib1g-dev
WORKDIR /source
COPY .editorconfig Directory.*.props ./
COPY src src
RUN dotnet publish src/Pawl --configuration Release --output /out && rm -f /out/*.dbg /out/*.pdb
RUN mkdir /names && ln -s /usr/local/lib/pawl/pawl /names/watchtower && install -d -o 1654 -g 0 -m 770 /state/pawl

FROM ${PROGRAM} AS program
FROM ${DOCKER} AS docker-cli
FROM ${TRIVY} AS trivy
FROM ${COSIGN} AS cosign
FROM ${SLIM} AS slim

# What hooks, remote hosts, stacks, backups and gates call.
FROM ${FULL} AS full
RUN apt-get update && apt-get install -y --no-install-recommends age curl git openssh-client rsync && rm -rf /var/lib/apt/lists
COPY --from=docker-cli /usr/local/bin/docker /usr/local/bin/
COPY --from=docker-cli /usr/local/libexec/docker/cli-plugins/docker-compose /usr/local/libexec/docker/cli-plugins/
COPY --from=trivy /usr/local/bin/trivy /usr/local/bin/
COPY --from=cosign /ko-app/cosign /usr/local/bin/

FROM ${BASE} AS pawl
COPY --from=program /out /usr/local/lib/pawl
COPY --from=program /names/ /
# The user 1654 and the group 0 can write the state, so root needs no capability for it either.
COPY --from=program --chown=1654:0 /state/ /var/lib/
# The engine's socket is root's unless you give --user and --group-add.
USER 0
ENV PATH=/usr/local/lib/pawl:/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin \
    PAWL_STATE_DIR=/var/lib/pawl \
    PAWL_LISTEN=0.0.0.0:3000
# By pawl.program, Pawl knows that it can start its helpers from this image.
LABEL org.opencontainers.image.title=Pawl \
      org.opencontainers.image.description="Keeps Docker containers up to date" \
      org.opencontainers.image.licenses=MIT \
      pawl.program=/usr/local/lib/pawl/pawl
VOLUME /var/lib/pawl
EXPOSE 3000
HEALTHCHECK --interval=30s --timeout=10s CMD ["pawl", "healthcheck"]
ENTRYPOINT ["pawl"]
# That is serve, unless the variables are those of a tool that Pawl stands in for.
CMD ["auto"]

# For those who start Watchtower with nothing set. It must not carry Watchtower's label, or a Watchtower would remove it.
FROM pawl AS watchtower
EXPOSE 8080
ENTRYPOINT ["/watchtower"]

FROM pawl
