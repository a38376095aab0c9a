// Preloaded. Each rank enters MPI_Finalize FINALIZE_MS later than the one before, and answers its peers meanwhile.
#include <mpi.h>
#include <stdlib.h>
#include <unistd.h>

int MPI_Finalize(void) {
  int rank, found;
  PMPI_Comm_rank(MPI_COMM_WORLD, &rank);
  const double end = PMPI_Wtime() + rank * atoi(getenv("FINALIZE_MS")) / 1e3;
  for (; PMPI_Wtime() < end; usleep(1000)) PMPI_Iprobe(MPI_ANY_SOURCE, 0, MPI_COMM_WORLD, &found, MPI_STATUS_IGNORE);
  return PMPI_Finalize();
}
