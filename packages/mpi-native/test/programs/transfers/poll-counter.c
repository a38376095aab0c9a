// Preloaded: counts what polling asks of MPI, in the file POLL_COUNTS.RANK, which the program reads as it runs.
#include <fcntl.h>
#include <mpi.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

static struct { int probes, most_tested, barriers; } * counts;

int MPI_Init_thread(int* count, char*** arguments, int required, int* provided) {
  const int error = PMPI_Init_thread(count, arguments, required, provided);
  int rank;
  char path[4096];
  PMPI_Comm_rank(MPI_COMM_WORLD, &rank);
  snprintf(path, sizeof path, "%s.%d", getenv("POLL_COUNTS"), rank);
  const int file = open(path, O_RDWR | O_CREAT, 0600);
  if (ftruncate(file, sizeof *counts) != 0) abort();
  counts = mmap(NULL, sizeof *counts, PROT_READ | PROT_WRITE, MAP_SHARED, file, 0);
  return error;
}

int MPI_Iprobe(int source, int tag, MPI_Comm communicator, int* found, MPI_Status* status) {
  counts->probes++;
  return PMPI_Iprobe(source, tag, communicator, found, status);
}

int MPI_Testsome(int count, MPI_Request requests[], int* finished, int indices[], MPI_Status statuses[]) {
  if (count > counts->most_tested) counts->most_tested = count;
  return PMPI_Testsome(count, requests, finished, indices, statuses);
}

int MPI_Ibarrier(MPI_Comm communicator, MPI_Request* request) {
  counts->barriers++;
  return PMPI_Ibarrier(communicator, request);
}
