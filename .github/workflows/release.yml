name: Release

on:
  push:
    tags: ['v*']

permissions:
  contents: read

jobs:
  test:
    uses: ./.github/workflows/ci.yml

  prebuild:
    name: Prebuild for linux-${{ matrix.arch }}
    strategy:
      matrix:
        include:
          - { arch: x64, runner: ubuntu-24.04 }
          - { arch: arm64, runner: ubuntu-24.04-arm }
    runs-on: ${{ matrix.runner }}
    timeout-minutes: 30
    container:
      # glibc 2.28, the oldest that Node 20 runs on.
      image: almalinux:8
      options: --shm-size=1g --init
    steps:
      # gcc-toolset links what is newer than the system's libstdc++ into the addon.
      - run: |
          dnf install --assumeyes --enablerepo=powertools gcc-toolset-12-gcc-c++ glibc-static libstdc++-static make python3.11 git tar gzip mpich
          alternatives --set python3 /usr/bin/python3.11
          echo /opt/rh/gcc-toolset-12/root/usr/bin >>"$GITHUB_PATH"
          echo /usr/lib64/mpich/bin >>"$GITHUB_PATH"
      - uses: actions/checkout@v5
      - uses: actions/setup-node@v5
        with:
          node-version: 20
      - run: npm run build
      - name: Run both sequences on this oldest glibc
        run: timeout 120 mpiexec -n 2 node packages/test-app
      - uses: actions/upload-artifact@v4
        with:
          name: prebuild-${{ matrix.arch }}
          path: packages/mpi-native/prebuilds/
          if-no-files-found: error

  pack:
    needs: prebuild
    runs-on: ubuntu-24.04
    timeout-minutes: 20
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-node@v5
        with:
          node-version: 22
      - name: Check that the tag is the version
        run: test "$GITHUB_REF_NAME" = "v$(node --print "require('./package.json').version")"
      - run: npm run build
      # After the build, so that nothing compiled on this newer system is published.
      - run: rm -r packages/mpi-native/prebuilds
      - uses: actions/download-artifact@v5
        with:
          pattern: prebuild-*
          merge-multiple: true
          path: packages/mpi-native/prebuilds
      # Artifacts lose their modes.
      - run: chmod +x packages/mpi-native/prebuilds/*/mpi-ioc-spawner
      - run: node scripts/release/pack.js "$GITHUB_SERVER_URL/$GITHUB_REPOSITORY" tarballs
      - uses: actions/upload-artifact@v4
        with:
          name: tarballs
          path: tarballs/
          if-no-files-found: error

  conformance:
    name: Conformance of the tarballs on ${{ matrix.runner }}
    needs: pack
    strategy:
      matrix:
        runner: [ubuntu-24.04, ubuntu-24.04-arm]
    runs-on: ${{ matrix.runner }}
    timeout-minutes: 20
    container:
      image: node:20-bookworm
      options: --shm-size=2g --init
    steps:
      - uses: actions/checkout@v5
      - uses: actions/download-artifact@v5
        with:
          name: tarballs
          path: tarballs
      - run: node scripts/release/try-tarballs.js tarballs

  # The only job that npm trusts. It installs nothing, and runs none of our code.
  publish:
    needs: [test, conformance]
    runs-on: ubuntu-24.04
    timeout-minutes: 10
    permissions:
      id-token: write
    steps:
      - uses: actions/setup-node@v5
        with:
          # Trusted publishing needs npm 11.5.1 or later, which Node 22 does not bring.
          node-version: 24
          check-latest: true
      - uses: actions/download-artifact@v5
        with:
          name: tarballs
      - name: Publish what an earlier attempt has not
        run: |
          for tarball in ./*.tgz; do
            name=$(tar --extract --to-stdout --file "$tarball" package/package.json | jq --raw-output .name)
            npm view "$name@${GITHUB_REF_NAME#v}" version 2>/dev/null | grep . || npm publish "$tarball"
          done
