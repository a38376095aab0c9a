// JavaScript knows a communicator by a number from this table, so it can never hand MPI a wild handle.
#pragma once

#include <map>

#include "library/library.h"

namespace mpi_ioc {

struct Communicator {
  Handle handle;
  int rank = 0;
  int size = 0;
  int operations = 0;
};

class Communicators {
 public:
  static constexpr uint32_t kWorld = 0;

  uint32_t Add(Handle handle) {
    Communicator added{handle};
    Check(mpi.Comm_set_errhandler(handle, mpi.errors_return));
    Check(mpi.Comm_rank(handle, &added.rank));
    Check(mpi.Comm_size(handle, &added.size));
    table_.emplace(next_id_, added);
    return next_id_++;
  }

  Communicator& At(uint32_t id) {
    auto found = table_.find(id);
    Require(found != table_.end(), "the id of a communicator");
    return found->second;
  }

  // The caller now owns the handle.
  Communicator Remove(uint32_t id) {
    const Communicator removed = At(id);
    Require(id != kWorld && removed.operations == 0, "an idle communicator other than the world");
    table_.erase(id);
    return removed;
  }

 private:
  std::map<uint32_t, Communicator> table_;
  uint32_t next_id_ = kWorld;
};

}  // namespace mpi_ioc
