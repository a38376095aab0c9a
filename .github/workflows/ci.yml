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

  heavy-files:
    name: List the heavy tests
    runs-on: ubuntu-24.04
    timeout-minutes: 5
    outputs:
      files: ${{ steps.list.outputs.files }}
    steps:
      - uses: actions/checkout@v5
      - id: list
        run: echo "files=$(node scripts/release/heavy-files.js)" >>"$GITHUB_OUTPUT"

  heavy:
    name: ${{ matrix.file }}
    needs: heavy-files
    runs-on: ubuntu-24.04
    timeout-minutes: 90
    strategy:
      fail-fast: false
      matrix:
        file: ${{ fromJSON(needs.heavy-files.outputs.files) }}
    container:
      image: node:20-bookworm
      # Test clusters and other systems live in namespaces of their own.
      options: --privileged --shm-size=2g --init
    steps:
      - uses: actions/checkout@v5
      - run: git config --global --add safe.directory "$GITHUB_WORKSPACE"
      # Some tests take programs from conda-forge.
      - uses: mamba-org/setup-micromamba@v2
        with:
          init-shell: none
      - run: npm run test:heavy -- "$FILE"
        env:
          FILE: ${{ matrix.file }}

  sanitizers:
    name: Sanitizers
    runs-on: ubuntu-24.04
    timeout-minutes: 60
    container:
      image: node:20-bookworm
      options: --privileged --shm-size=2g --init
    steps:
      - uses: actions/checkout@v5
      # With the runner's wider randomization, GCC 12's sanitizers find no room for their shadow memory.
      - run: echo 28 >/proc/sys/vm/mmap_rnd_bits
      - run: npm run test:sanitize
