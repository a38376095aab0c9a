// A message that a probe has found.
#pragma once

#include <array>
#include <utility>

#include "memory/huge_pages.h"
#include "operations/call.h"

namespace mpi_ioc {

// A source and a tag, of which either may be kAny.
using Filter = std::pair<int, int>;

struct Message {
  Status status;
  Handle handle = 0;  // An MPI_Message, or zero while it is in MPI's queue.

  int source() const { return status.At(mpi.abi->status_source); }
  int tag() const { return status.At(mpi.abi->status_tag); }

  // All that it passes.
  std::array<Filter, 4> filters() const { return {{{source(), tag()}, {source(), kAny}, {kAny, tag()}, {kAny, kAny}}}; }
  bool Passes(Filter filter) const {
    return (filter.first == kAny || filter.first == source()) && (filter.second == kAny || filter.second == tag());
  }

  // Takes its `bytes`, and returns the request.
  Handle ReceiveInto(const Elements& into, size_t bytes, Handle comm) {
    MoveToHugePagesIfReused(into.data, bytes);
    // MPICH ends the process if a message from the same rank stops in the middle of an element.
    Datatype unit = into.type;
    for (const Datatype other : {kInt32, kInt16, kByte}) {
      if (bytes % BytesOf(unit) != 0) unit = other;
    }
    const Handle type = mpi.datatypes[unit];
    const int count = bytes / BytesOf(unit);
    Handle request = 0;
    Check(handle ? mpi.Imrecv(into.data, count, type, &handle, &request)
                 : mpi.Irecv(into.data, count, type, source(), tag(), comm, &request));
    return request;
  }
};

}  // namespace mpi_ioc
