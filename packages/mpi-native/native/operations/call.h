// One call of the Communicator API, and how it maps to MPI.
#pragma once

#include <node_api.h>

#include <algorithm>
#include <vector>

#include "library/communicators.h"

namespace mpi_ioc {

// In the order of `Kind` in src/addon/addon.ts.
enum class Kind {
  kSend,
  kReceive,
  kProbe,
  kBarrier,
  kBroadcast,
  kReduce,
  kAllreduce,
  kGather,
  kAllgather,
  kScatter,
  kAlltoall,
  kGatherv,
  kAllgatherv,
  kScatterv,
  kAlltoallv,
  kScan,
  kExscan,
  kDuplicate,  // From here on, none is `plain`.
  kSplit,
  kSplitByHost,
  kPing,
  kCount,
};

constexpr bool HasCounts(Kind kind) { return kind >= Kind::kGatherv && kind <= Kind::kAlltoallv; }

// Stands for any source, any tag, or no colour.
constexpr int kAny = -1;

struct Elements {
  napi_value array = nullptr;  // Null when the call has no such array.
  void* data = nullptr;
  size_t count = 0;
  Datatype type = kByte;

  size_t byte_length() const { return count * BytesOf(type); }
};

// How an array is divided among the ranks. MPI may read both lists until the operation ends.
struct Parts {
  Parts() = default;
  // Lays parts of these lengths end to end. With no array there are none.
  explicit Parts(const Elements& lengths);

  std::vector<int> counts;
  std::vector<int> offsets;
  size_t total = 0;
};

struct Call {
  Kind kind;
  Elements data;
  Elements into;
  int peer;    // Destination, source, root or colour.
  int detail;  // Tag, reduction or key.
  Parts data_parts;
  Parts into_parts;
  std::vector<uint8_t> copy{};  // What MPI reads in place of a `data` that overlaps `into`.

  bool seeks() const { return kind == Kind::kReceive || kind == Kind::kProbe; }
  bool collective() const { return !seeks() && kind != Kind::kSend && kind != Kind::kPing; }
  // Whether it is one request to MPI, with a tag that every MPI takes.
  bool plain() const { return kind != Kind::kProbe && kind < Kind::kDuplicate && detail <= kSafeTag; }
  size_t byte_length() const { return std::max(data.byte_length(), into.byte_length()); }
};

// Throws unless MPI would stay inside the call's arrays and the communicator.
void Validate(const Call& call, const Communicator& communicator);
// Starts anything but a receive or a probe, and returns the request.
// A duplicate appears in `created`; a split only starts its barrier.
Handle Begin(Call& call, const Communicator& communicator, Handle* created);
// Runs a plain collective with MPI's blocking call.
void Run(Call& call, const Communicator& communicator);

}  // namespace mpi_ioc
