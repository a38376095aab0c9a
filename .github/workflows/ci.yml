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
        node: [20, 22, 24]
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

  slurm:
    name: Slurm
    runs-on: ubuntu-24.04
    timeout-minutes: 30
    container:
      image: node:22-bookworm
      # The private cluster lives in namespaces of its own.
      options: --privileged --shm-size=2g --init
    steps:
      - uses: actions/checkout@v5
      - run: git config --global --add safe.directory "$GITHUB_WORKSPACE"
      - run: npm run test:heavy -- packages/mpi-native/test/slurm.heavy.js packages/mpi-native/test/dead-rank.heavy.js
