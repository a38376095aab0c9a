// The MPI library, opened at run time.
#pragma once

#include <algorithm>
#include <cstring>
#include <string>

#include "library/abi.h"
#include "support/failure.h"

namespace mpi_ioc {

// Room for the MPI_Status of any ABI.
struct Status {
  alignas(8) char raw[32];

  // The length of the message.
  size_t bytes() const;
  int At(int offset) const {
    int field;
    std::memcpy(&field, raw + offset, sizeof field);
    return field;
  }
};
static_assert(std::max({kMpichAbi.status_size, kOpenMpiAbi.status_size, kStandardAbi.status_size}) <=
              int{sizeof(Status)});

// Whose code a library is built on, whatever its ABI. That decides which launchers suit it, and which faults it has.
// Any that is not Open MPI counts as MPICH's, as Intel MPI, MVAPICH and Cray MPICH are.
enum class Family { kMpich, kOpenMpi };

constexpr const char* NameOf(Family family) { return family == Family::kOpenMpi ? "openmpi" : "mpich"; }

// clang-format off
#define MPI_IOC_FUNCTIONS(X) \
  X(Abort, Handle, int) \
  X(Allgather, const void*, int, Handle, void*, int, Handle, Handle) \
  X(Allgatherv, const void*, int, Handle, void*, const int*, const int*, Handle, Handle) \
  X(Allreduce, const void*, void*, int, Handle, Handle, Handle) \
  X(Alltoall, const void*, int, Handle, void*, int, Handle, Handle) \
  X(Alltoallv, const void*, const int*, const int*, Handle, void*, const int*, const int*, Handle, Handle) \
  X(Barrier, Handle) \
  X(Bcast, void*, int, Handle, int, Handle) \
  X(Cancel, Handle*) \
  X(Comm_free, Handle*) \
  X(Comm_get_attr, Handle, int, void*, int*) \
  X(Comm_group, Handle, Handle*) \
  X(Comm_idup, Handle, Handle*, Handle*) \
  X(Comm_rank, Handle, int*) \
  X(Comm_set_errhandler, Handle, Handle) \
  X(Comm_size, Handle, int*) \
  X(Comm_split, Handle, int, int, Handle*) \
  X(Comm_split_type, Handle, int, int, Handle, Handle*) \
  X(Error_class, int, int*) \
  X(Error_string, int, char*, int*) \
  X(Exscan, const void*, void*, int, Handle, Handle, Handle) \
  X(Finalize, void) \
  X(Gather, const void*, int, Handle, void*, int, Handle, int, Handle) \
  X(Gatherv, const void*, int, Handle, void*, const int*, const int*, Handle, int, Handle) \
  X(Get_count, const Status*, Handle, int*) \
  X(Get_elements_x, const Status*, Handle, int64_t*) \
  X(Group_free, Handle*) \
  X(Group_translate_ranks, Handle, int, const int*, Handle, int*) \
  X(Iallgather, const void*, int, Handle, void*, int, Handle, Handle, Handle*) \
  X(Iallgatherv, const void*, int, Handle, void*, const int*, const int*, Handle, Handle, Handle*) \
  X(Iallreduce, const void*, void*, int, Handle, Handle, Handle, Handle*) \
  X(Ialltoall, const void*, int, Handle, void*, int, Handle, Handle, Handle*) \
  X(Ialltoallv, const void*, const int*, const int*, Handle, void*, const int*, const int*, Handle, Handle, Handle*) \
  X(Ibarrier, Handle, Handle*) \
  X(Ibcast, void*, int, Handle, int, Handle, Handle*) \
  X(Iexscan, const void*, void*, int, Handle, Handle, Handle, Handle*) \
  X(Igather, const void*, int, Handle, void*, int, Handle, int, Handle, Handle*) \
  X(Igatherv, const void*, int, Handle, void*, const int*, const int*, Handle, int, Handle, Handle*) \
  X(Improbe, int, int, Handle, int*, Handle*, Status*) \
  X(Imrecv, void*, int, Handle, Handle*, Handle*) \
  X(Init_thread, int*, char***, int, int*) \
  X(Initialized, int*) \
  X(Iprobe, int, int, Handle, int*, Status*) \
  X(Irecv, void*, int, Handle, int, int, Handle, Handle*) \
  X(Ireduce, const void*, void*, int, Handle, Handle, int, Handle, Handle*) \
  X(Iscan, const void*, void*, int, Handle, Handle, Handle, Handle*) \
  X(Iscatter, const void*, int, Handle, void*, int, Handle, int, Handle, Handle*) \
  X(Iscatterv, const void*, const int*, const int*, Handle, void*, int, Handle, int, Handle, Handle*) \
  X(Isend, const void*, int, Handle, int, int, Handle, Handle*) \
  X(Issend, const void*, int, Handle, int, int, Handle, Handle*) \
  X(Op_create, void (*)(void*, void*, int*, void*), int, Handle*) \
  X(Reduce, const void*, void*, int, Handle, Handle, int, Handle) \
  X(Reduce_local, const void*, void*, int, Handle, Handle) \
  X(Scan, const void*, void*, int, Handle, Handle, Handle) \
  X(Scatter, const void*, int, Handle, void*, int, Handle, int, Handle) \
  X(Scatterv, const void*, const int*, const int*, Handle, void*, int, Handle, int, Handle) \
  X(Test, Handle*, int*, Status*) \
  X(Test_cancelled, const Status*, int*) \
  X(Testsome, int, void*, int*, int*, void*) \
  X(Type_commit, Handle*) \
  X(Type_vector, int, int, int, Handle, Handle*) \
  X(Wait, Handle*, Status*)
// clang-format on

struct Library {
  // Opens `file` and keeps it, unless it is no MPI that we know, or `wanted` is given and names another family.
  void Open(const std::string& file, const std::string& wanted);
  // Runs MPI_Init, and returns whether two threads may then take turns at calling MPI.
  bool Start();
  Failure Explain(int error) const;

  const Abi* abi = nullptr;
  Family family;
  std::string path;
  std::string version;
  Handle comm_world, comm_self, comm_null, info_null, errors_return;
  Handle datatypes[kDatatypes];
  Handle reductions[kReductions];
#define X(name, ...) int (*name)(__VA_ARGS__);
  MPI_IOC_FUNCTIONS(X)
#undef X
};

extern Library& mpi;

inline void Check(int error) {
  if (error != 0) throw mpi.Explain(error);
}

inline size_t Status::bytes() const {
  // This one is faster, but cannot count to 2^31.
  int few = 0;
  Check(mpi.Get_count(this, mpi.datatypes[kByte], &few));
  if (few >= 0) return few;
  int64_t count = 0;
  Check(mpi.Get_elements_x(this, mpi.datatypes[kByte], &count));
  return count;
}

// Tests a request, which is gone once this has returned true.
inline bool Finished(Handle& request, Status& status) {
  int finished = 0;
  Check(mpi.Test(&request, &finished, &status));
  return finished != 0;
}

inline bool Finished(Handle& request) {
  Status unused;
  return Finished(request, unused);
}

}  // namespace mpi_ioc
