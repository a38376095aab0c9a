// An ordinary program of blocking calls, which shares a job with blocking-peer.js.
#include <math.h>
#include <mpi.h>
#include <stdio.h>

static double own[20000], all[20000];

int main(int argc, char** argv) {
  const int lengths[] = {1, 2, 3, 4, 256, 257, 20000};
  int rank, size, wrong = 0;
  MPI_Init(&argc, &argv);
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  MPI_Comm_size(MPI_COMM_WORLD, &size);
  for (int round = 0; round < 7; round++) {
    const int length = lengths[round];
    for (int i = 0; i < length; i++) own[i] = rank + i;
    MPI_Allreduce(own, all, length, MPI_DOUBLE, MPI_SUM, MPI_COMM_WORLD);
    for (int i = 0; i < length; i++) wrong |= all[i] != size * (size - 1) / 2 + size * i;
    own[0] = INFINITY;
    MPI_Allreduce(own, all, length, MPI_DOUBLE, MPI_MAX, MPI_COMM_WORLD);
    for (int i = 0; i < length; i++) wrong |= all[i] != (i ? size - 1 + i : INFINITY);
    MPI_Reduce(own, all, length, MPI_DOUBLE, MPI_MAX, 0, MPI_COMM_WORLD);
    MPI_Scan(own, all, length, MPI_DOUBLE, MPI_MAX, MPI_COMM_WORLD);
    MPI_Bcast(all, length, MPI_DOUBLE, 0, MPI_COMM_WORLD);
    for (int i = 0; i < length; i++) wrong |= all[i] != i;
    MPI_Barrier(MPI_COMM_WORLD);
  }
  if (!wrong) dprintf(1, "passed 1 cases\n");
  return MPI_Finalize();
}
