#include "library/pings.h"

namespace mpi_ioc {
namespace {

// Programs that want a tag out of the way take the highest, or one just below it.
constexpr int kBelowHighestTag = 1009;

}  // namespace

// Never destroyed: the progress thread may still run while the process exits.
Pings& pings = *new Pings();

void Pings::Start() {
  int* highest = nullptr;
  int found = 0;
  Check(mpi.Comm_get_attr(mpi.comm_world, mpi.abi->tag_ub, &highest, &found));
  if (!found || *highest - kBelowHighestTag <= kSafeTag) return;
  tag_ = *highest - kBelowHighestTag;
  answering_ = true;
}

int Pings::Send(int world_rank, Handle* request) const {
  if (!tag_) return mpi.Ibarrier(mpi.comm_self, request);
  return mpi.Issend(nullptr, 0, mpi.datatypes[kByte], world_rank, tag_, mpi.comm_world, request);
}

void Pings::Answer() const {
  // MPI may need one call to take a message in and another to report it.
  for (int misses = 0; answering_ && misses < 2;) {
    int found = 0;
    Status status;
    Check(mpi.Iprobe(mpi.abi->any_source, tag_, mpi.comm_world, &found, &status));
    if (!found || !Take(mpi.comm_world, status)) misses++;
  }
}

bool Pings::Is(Handle comm, const Status& status) const {
  return tag_ && comm == mpi.comm_world && status.At(mpi.abi->status_tag) == tag_ && status.bytes() == 0;
}

bool Pings::Take(Handle comm, const Status& status) const {
  if (!Is(comm, status)) return false;
  Handle request = 0;
  Check(mpi.Irecv(nullptr, 0, mpi.datatypes[kByte], status.At(mpi.abi->status_source), tag_, comm, &request));
  // Not MPI_Wait, since this may run inside a blocking call.
  while (!Finished(request)) continue;
  return true;
}

}  // namespace mpi_ioc
