// Preloaded: prints, as MPI ends, how many bytes this rank sent, and the most sends that it had open at once.
#include <mpi.h>
#include <stdio.h>

enum { kMostTracked = 100000 };
static MPI_Request* tracked[kMostTracked];
static int open_sends, most_open;
static long long bytes;

int MPI_Isend(const void* data, int count, MPI_Datatype type, int rank, int tag, MPI_Comm comm, MPI_Request* request) {
  if (type == MPI_BYTE && open_sends < kMostTracked) {
    bytes += count;
    tracked[open_sends++] = request;
    if (open_sends > most_open) most_open = open_sends;
  }
  return PMPI_Isend(data, count, type, rank, tag, comm, request);
}

int MPI_Test(MPI_Request* request, int* finished, MPI_Status* status) {
  const int error = PMPI_Test(request, finished, status);
  for (int i = 0; *finished && i < open_sends; i++) {
    if (tracked[i] == request) tracked[i] = tracked[--open_sends];
  }
  return error;
}

int MPI_Finalize(void) {
  dprintf(1, "sent %lld bytes, %d at once\n", bytes, most_open);
  return PMPI_Finalize();
}
