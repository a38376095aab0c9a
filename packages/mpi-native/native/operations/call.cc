#include "operations/call.h"

#include <climits>

#include "library/pings.h"
#include "library/reductions.h"
#include "memory/huge_pages.h"

namespace mpi_ioc {
namespace {

void RequireShares(const Elements& whole, const Elements& share, size_t shares) {
  Require(whole.array && share.array && whole.type == share.type && whole.count == share.count * shares,
          "two typed arrays of one class and of matching lengths");
}

// `own` is the length of the part that this rank passes to itself.
void RequireParts(const Elements& whole, const Parts& parts, size_t own, const Communicator& communicator) {
  Require(parts.counts.size() == static_cast<size_t>(communicator.size) && parts.total == whole.count &&
              static_cast<size_t>(parts.counts[communicator.rank]) == own,
          "a count for each rank, and arrays that fit the counts");
}

void RequireOneClass(const Call& call) {
  Require(call.data.array && call.into.array && call.data.type == call.into.type, "two typed arrays of one class");
}

void RequireReduction(const Call& call) {
  const bool real = call.data.type == kFloat || call.data.type == kDouble;
  Require(call.detail >= 0 && call.detail < (real ? kLand : kReductions), "a reduction that suits the array");
}

Reducer ReducerOf(const Call& call) { return {static_cast<Reduction>(call.detail), call.data.type, call.data.count}; }

}  // namespace

Parts::Parts(const Elements& lengths) {
  if (!lengths.array) return;
  Require(lengths.type == kInt32, "counts in an Int32Array");
  const int* first = static_cast<const int*>(lengths.data);
  counts.assign(first, first + lengths.count);
  for (const int count : counts) {
    Require(count >= 0 && total + count <= INT_MAX, "counts from 0 that add up to less than 2^31");
    offsets.push_back(total);
    total += count;
  }
}

void Validate(const Call& call, const Communicator& communicator) {
  const auto& [kind, data, into, peer, detail, data_parts, into_parts, recoded] = call;
  const size_t size = communicator.size;
  const bool root = peer == communicator.rank;
  Require(data.count <= INT_MAX && into.count <= INT_MAX, "fewer than 2^31 elements");
  const bool may_be_any = call.seeks() || kind == Kind::kSplit;
  Require(peer >= (may_be_any ? kAny : 0) && (peer < communicator.size || kind == Kind::kSplit), "a rank");

  switch (kind) {
    case Kind::kSend:
      return Require(data.array && detail >= 0, "a typed array and a tag");
    case Kind::kReceive:
      return Require(into.array && detail >= kAny, "a typed array and a tag");
    case Kind::kProbe:
      return Require(detail >= kAny, "a tag");
    case Kind::kBroadcast:
      return Require(data.array, "a typed array");
    case Kind::kReduce:
      RequireReduction(call);
      return RequireShares(root ? into : data, data, 1);
    case Kind::kAllreduce:
    case Kind::kScan:
    case Kind::kExscan:
      RequireReduction(call);
      return RequireShares(into, data, 1);
    case Kind::kGather:
      return root ? RequireShares(into, data, size) : Require(data.array, "a typed array");
    case Kind::kAllgather:
      return RequireShares(into, data, size);
    case Kind::kScatter:
      return root ? RequireShares(data, into, size) : Require(into.array, "a typed array");
    case Kind::kAlltoall:
      Require(data.count % size == 0, "as many elements for one rank as for another");
      return RequireShares(into, data, 1);
    case Kind::kGatherv:
      if (!root) return Require(data.array, "a typed array");
      [[fallthrough]];
    case Kind::kAllgatherv:
      RequireOneClass(call);
      return RequireParts(into, into_parts, data.count, communicator);
    case Kind::kScatterv:
      if (!root) return Require(into.array, "a typed array");
      RequireOneClass(call);
      return RequireParts(data, data_parts, into.count, communicator);
    case Kind::kAlltoallv: {
      RequireOneClass(call);
      const size_t own = data_parts.counts.size() == size ? data_parts.counts[communicator.rank] : 0;
      RequireParts(data, data_parts, own, communicator);
      return RequireParts(into, into_parts, own, communicator);
    }
    case Kind::kPing:
      return Require(communicator.handle == mpi.comm_world, "the world");
    default:
      return;
  }
}

Handle Begin(Call& call, const Communicator& communicator, Handle* created) {
  for (const Elements& array : {call.data, call.into}) MoveToHugePagesIfReused(array.data, array.byte_length());
  // An empty array may have no address, and MPICH refuses two equal ones.
  static int64_t nowhere[2];
  void* data = call.data.count ? call.data.data : &nowhere[0];
  void* into = call.into.count ? call.into.data : &nowhere[1];
  if (call.reduces()) call.recoded = ReducerOf(call).Encode(data);
  if (!call.recoded.empty()) data = call.recoded.data();
  const Elements& lead = call.kind == Kind::kScatter || call.kind == Kind::kScatterv ? call.into : call.data;
  const int count = call.kind == Kind::kAlltoall ? lead.count / communicator.size : lead.count;
  const Handle type = mpi.datatypes[lead.type];
  const Handle comm = communicator.handle;
  const int* data_counts = call.data_parts.counts.data();
  const int* data_offsets = call.data_parts.offsets.data();
  const int* into_counts = call.into_parts.counts.data();
  const int* into_offsets = call.into_parts.offsets.data();
  Handle request = 0;

  auto reduction = [&] { return ReducerOf(call).Operation(); };
  auto begin = [&] {
    switch (call.kind) {
      case Kind::kSend:
        return mpi.Isend(data, count, type, call.peer, call.detail, comm, &request);
      case Kind::kBroadcast:
        return mpi.Ibcast(data, count, type, call.peer, comm, &request);
      case Kind::kReduce:
        return mpi.Ireduce(data, into, count, type, reduction(), call.peer, comm, &request);
      case Kind::kAllreduce:
        return mpi.Iallreduce(data, into, count, type, reduction(), comm, &request);
      case Kind::kGather:
        return mpi.Igather(data, count, type, into, count, type, call.peer, comm, &request);
      case Kind::kAllgather:
        return mpi.Iallgather(data, count, type, into, count, type, comm, &request);
      case Kind::kScatter:
        return mpi.Iscatter(data, count, type, into, count, type, call.peer, comm, &request);
      case Kind::kAlltoall:
        return mpi.Ialltoall(data, count, type, into, count, type, comm, &request);
      case Kind::kGatherv:
        return mpi.Igatherv(data, count, type, into, into_counts, into_offsets, type, call.peer, comm, &request);
      case Kind::kAllgatherv:
        return mpi.Iallgatherv(data, count, type, into, into_counts, into_offsets, type, comm, &request);
      case Kind::kScatterv:
        return mpi.Iscatterv(data, data_counts, data_offsets, type, into, count, type, call.peer, comm, &request);
      case Kind::kAlltoallv:
        return mpi.Ialltoallv(data, data_counts, data_offsets, type, into, into_counts, into_offsets, type, comm,
                              &request);
      case Kind::kScan:
        return mpi.Iscan(data, into, count, type, reduction(), comm, &request);
      case Kind::kExscan:
        return mpi.Iexscan(data, into, count, type, reduction(), comm, &request);
      case Kind::kDuplicate:
        return mpi.Comm_idup(comm, created, &request);
      case Kind::kPing:
        return pings.Send(call.peer, &request);
      default:
        return mpi.Ibarrier(comm, &request);
    }
  };
  Check(begin());
  return request;
}

void Conclude(const Call& call, const Communicator& communicator) {
  const bool no_result = (call.kind == Kind::kReduce && communicator.rank != call.peer) ||
                         (call.kind == Kind::kExscan && communicator.rank == 0);
  if (call.reduces() && !no_result) ReducerOf(call).Decode(call.into.data);
}

}  // namespace mpi_ioc
