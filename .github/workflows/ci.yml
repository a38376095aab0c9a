name: CI

on:
  push:
    branches: [main]
  pull_request:
  workflow_call:

permissions:
  contents: read

jobs:
  test:
    name: ${{ matrix.mpi }}, Node ${{ matrix.node }}
    runs-on: ubuntu-24.04
    timeout-minutes: 30
    strategy:
      fail-fast: false
      matrix:
        mpi: [mpich, openmpi]
        node: [20, 22, 24, 26]
    container:
      # Debian, because Ubuntu 24.04's MPICH starts every process as rank 0 of 1.
      image: node:${{ matrix.node }}-bookworm
      # Tests across two hosts make network namespaces, MPI needs shared memory, and killed ranks must be reaped.
      options: --privileged --shm-size=2g --init
    env:
      MPI_VENDOR: ${{ matrix.mpi }}
    steps:
      - uses: actions/checkout@v5
      # The container runs as root, in a folder that belongs to the runner's user.
      - run: git config --global --add safe.directory "$GITHUB_WORKSPACE"
      - run: bash .ci/run

  heavy:
    name: ${{ matrix.name }}
    runs-on: ubuntu-24.04
    timeout-minutes: 60
    strategy:
      fail-fast: false
      matrix:
        include:
          - name: Slurm and dead ranks
            files: packages/mpi-native/test/process/slurm.heavy.js packages/mpi-native/test/process/dead-rank.heavy.js
          - { name: Several hosts, files: test/cluster/*.heavy.js }
          - { name: Large files, files: packages/files/test/*/*.heavy.js }
          - { name: Debian 13, files: test/platforms/debian-13.heavy.js }
          - { name: Emulated arm64, files: test/platforms/arm64.heavy.js }
          - { name: Examples on Node 26, files: test/platforms/node-26.heavy.js }
          - { name: Read-only install, files: test/platforms/read-only.heavy.js }
          - { name: Bun, files: test/platforms/bun.heavy.js }
          - { name: Deno, files: test/platforms/deno.heavy.js }
    container:
      image: node:22-bookworm
      # Test clusters and other systems live in namespaces of their own.
      options: --privileged --shm-size=2g --init
    steps:
      - uses: actions/checkout@v5
      - run: git config --global --add safe.directory "$GITHUB_WORKSPACE"
      - run: npm run test:heavy -- ${{ matrix.files }}
