#include <mpi.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>

int main(int argc, char** argv) {
  int rank, size;
  MPI_Init(&argc, &argv);
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  MPI_Comm_size(MPI_COMM_WORLD, &size);
  if (size != atoi(getenv("EXPECTED_SIZE"))) MPI_Abort(MPI_COMM_WORLD, 1);

  double values[2];
  MPI_Recv(values, 2, MPI_DOUBLE, rank - 1, 7, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
  for (int i = 0; i < 2; i++) values[i] *= 2;
  MPI_Send(values, 2, MPI_DOUBLE, (rank + 1) % size, 7, MPI_COMM_WORLD);

  int64_t own = 10, sum;
  MPI_Request request;
  MPI_Iallreduce(&own, &sum, 1, MPI_INT64_T, MPI_SUM, MPI_COMM_WORLD, &request);
  MPI_Wait(&request, MPI_STATUS_IGNORE);
  printf("c sum %d\n", (int)sum);
  return MPI_Finalize();
}
