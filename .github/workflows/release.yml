name: Release

on:
  push:
    tags: ["v*"]

permissions:
  contents: read

jobs:
  package:
    strategy:
      fail-fast: false
      matrix:
        include:
          # scripts/package links against an old glibc, whatever the runner has.
          - { name: linux-x86_64, os: ubuntu-latest }
          - { name: linux-aarch64, os: ubuntu-24.04-arm }
          - { name: macos-arm64, os: macos-latest }
          - { name: macos-x86_64, os: macos-15-intel }
          # With MinGW, as scripts/test-windows builds it.
          - { name: windows, os: ubuntu-latest, container: "debian:12", arguments: windows }
    runs-on: ${{ matrix.os }}
    container: ${{ matrix.container }}
    timeout-minutes: 60
    steps:
      - if: matrix.container
        run: apt-get update && apt-get install -y --no-install-recommends ca-certificates curl git
      - uses: actions/checkout@v4
      - if: matrix.name != 'windows'
        uses: dtolnay/rust-toolchain@master
        with:
          toolchain: "1.95"
      - run: scripts/package ${{ matrix.arguments }}
        env:
          DEBFULLNAME: ${{ github.actor }}
          DEBEMAIL: ${{ github.actor }}@users.noreply.github.com
      - uses: actions/upload-artifact@v4
        with:
          name: ${{ matrix.name }}
          path: target/dist/*
          if-no-files-found: error

  publish:
    needs: package
    # The draft gets what could be built, and the run still fails.
    if: ${{ !cancelled() }}
    runs-on: ubuntu-latest
    permissions:
      contents: write
    steps:
      - uses: actions/checkout@v4
      - uses: actions/download-artifact@v4
        with:
          path: packages
          merge-multiple: true
      - run: cd packages && sha256sum -- talkburst* > SHA256SUMS
      - run: gh release create "$GITHUB_REF_NAME" packages/* --draft --notes-file CHANGELOG.md
        env:
          GH_TOKEN: ${{ github.token }}
