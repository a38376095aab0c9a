// Takes maxima with extremes-peer.js, at lengths for which the libraries choose different algorithms.
#include <math.h>
#include <mpi.h>
#include <stdio.h>

static double own[20000], all[20000], at_root[20000];

int main(int argc, char** argv) {
  const int lengths[] = {1, 256, 257, 20000};
  int rank, size, wrong = 0;
  MPI_Init(&argc, &argv);
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  MPI_Comm_size(MPI_COMM_WORLD, &size);
  for (int round = 0; round < 4; round++) {
    const int length = lengths[round];
    for (int i = 0; i < length; i++) own[i] = (i + rank) % size - i;
    own[0] = INFINITY;
    MPI_Request requests[2];
    MPI_Iallreduce(own, all, length, MPI_DOUBLE, MPI_MAX, MPI_COMM_WORLD, &requests[0]);
    MPI_Ireduce(own, at_root, length, MPI_DOUBLE, MPI_MAX, 0, MPI_COMM_WORLD, &requests[1]);
    for (int i = 0; i < 2; i++) MPI_Wait(&requests[i], MPI_STATUS_IGNORE);
    for (int i = 0; i < length; i++) wrong |= all[i] != (i ? size - 1 - i : INFINITY);
  }
  if (!wrong) dprintf(1, "passed 1 cases\n");
  return MPI_Finalize();
}
