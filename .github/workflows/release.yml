# A tag such as v1.2.3 builds each platform's files, tests them, and publishes them with the images.
name: release
on:
  push:
    tags: ["v*"]
permissions:
  contents: read

jobs:
  files:
    strategy:
      matrix:
        runner: [ubuntu-22.04, ubuntu-22.04-arm, macos-15]
    runs-on: ${{ matrix.runner }}
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-dotnet@v4
        with: {dotnet-version: 10.0.x}
      - run: scripts/release
      - name: The tag is the program's version
        run: test "v$(artifacts/native/pawl --version)" = "$GITHUB_REF_NAME"
      - if: runner.os == 'Linux'
        run: tests/release archive deb tool slim full examples git
      - uses: actions/upload-artifact@v4
        with:
          name: ${{ matrix.runner }}
          path: |
            artifacts/release/*.tar.gz
            artifacts/release/*.cdx.json
            artifacts/release/*.deb
            artifacts/release/*.nupkg

  images:
    needs: files
    strategy:
      matrix:
        runner: [ubuntu-24.04, ubuntu-24.04-arm]
    runs-on: ${{ matrix.runner }}
    permissions: {contents: read, packages: write}
    steps:
      - uses: actions/checkout@v4
      - env: {TOKEN: "${{ github.token }}"}
        run: |
          docker login ghcr.io --username "$GITHUB_ACTOR" --password-stdin <<<"$TOKEN"
          name=ghcr.io/${GITHUB_REPOSITORY,,}:${GITHUB_REF_NAME#v} arch=$(dpkg --print-architecture)
          docker build --tag "$name-$arch" .
          docker build --tag "$name-slim-$arch" --build-arg BASE=slim .
          docker build --tag "$name-watchtower-$arch" --target watchtower .
          docker run --rm "$name-slim-$arch" --version
          docker run --rm --entrypoint sh "$name-$arch" -ec 'pawl --version; docker compose version; trivy --version; cosign version'
          docker push --all-tags "${name%:*}"

  publish:
    needs: images
    runs-on: ubuntu-24.04
    permissions: {contents: write, packages: write}
    env: {GH_TOKEN: "${{ github.token }}"}
    steps:
      - uses: actions/download-artifact@v4
        with: {path: parts}
      - name: One tag for both processors
        run: |
          docker login ghcr.io --username "$GITHUB_ACTOR" --password-stdin <<<"$GH_TOKEN"
          image=ghcr.io/${GITHUB_REPOSITORY,,} version=${GITHUB_REF_NAME#v}
          for kind in "" -slim -watchtower; do
            floating=${kind#-}
            docker buildx imagetools create --tag "$image:$version$kind" --tag "$image:${floating:-latest}" "$image:$version$kind-"{amd64,arm64}
          done
      - run: |
          mkdir files
          find parts -type f -exec cp --target-directory files {} \;
          (cd files && sha256sum -- *) >SHA256SUMS
          gh release create "$GITHUB_REF_NAME" --repo "$GITHUB_REPOSITORY" --generate-notes files/* SHA256SUMS
