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
      - name: Run both sequences on the prebuild
        run: timeout 120 mpiexec -n 2 node packages/test-app
      - uses: actions/upload-artifact@v4
        with:
          name: prebuild-${{ matrix.arch }}
          path: packages/mpi-native/prebuilds/
          if-no-files-found: error

  publish:
    needs: [test, prebuild]
    runs-on: ubuntu-24.04
    timeout-minutes: 20
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-node@v5
        with:
          node-version: 22
      - name: Check that the tag is the version
        run: test "$GITHUB_REF_NAME" = "v$(node --print "require('./lerna.json').version")"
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
      - name: Check that the tarball holds both prebuilds
        run: |
          npm pack --ignore-scripts --workspace @mpi-ioc/mpi-native --pack-destination "$RUNNER_TEMP"
          for arch in x64 arm64; do
            tar --list --file "$RUNNER_TEMP"/mpi-ioc-mpi-native-*.tgz --wildcards "package/prebuilds/linux-$arch/*.node"
          done
      - name: Publish
        env:
          NPM_TOKEN: ${{ secrets.NPM_TOKEN }}
        run: |
          registry=$(npm config get registry)
          npm config set "${registry#https:}:_authToken" "$NPM_TOKEN"
          npx lerna publish from-package --yes --ignore-scripts
