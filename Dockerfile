# docker build -t pawl .
# docker build -t pawl:watchtower --target watchtower .
#
# scripts/image builds either with nothing to pull, by giving its own BASE and PROGRAM.
ARG SDK=mcr.microsoft.com/dotnet/sdk:10.0
# Has a shell, OpenSSL, CA certificates and time zones, and the same C library as the SDK.
ARG BASE=mcr.microsoft.com/dotnet/runtime-deps:10.0
# A stage or an image with the published program in /out, and its other names in /names.
ARG PROGRAM=build

FROM ${SDK} AS build
RUN apt-get update && apt-get install -y --no-install-recommends clang zlib1g-dev
WORKDIR /source
COPY .editorconfig Directory.*.props ./
COPY src src
RUN dotnet publish src/Pawl --configuration Release --output /out && rm -f /out/*.dbg /out/*.pdb
RUN mkdir /names && ln -s /usr/local/lib/pawl/pawl /names/watchtower

FROM ${PROGRAM} AS program

FROM ${BASE} AS pawl
# For hosts at ssh://.
RUN if command -v apt-get >/dev/null; then apt-get update && apt-get install -y --no-install-recommends openssh-client && rm -rf /var/lib/apt/lists; fi
COPY --from=program /out /usr/local/lib/pawl
COPY --from=program /names/ /
ENV PATH=/usr/local/lib/pawl:/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin \
    PAWL_STATE_DIR=/var/lib/pawl \
    PAWL_LISTEN=0.0.0.0:3000
# By pawl.program, Pawl knows that it can start its helpers from this image.
LABEL org.opencontainers.image.title=Pawl \
      org.opencontainers.image.description="Keeps Docker containers up to date" \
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
