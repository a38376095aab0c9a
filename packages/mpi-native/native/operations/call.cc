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

// A call's arguments as MPI takes them.
struct Operands {
  Operands(Call& call, const Communicator& communicator) : call(call), ranks(communicator.size) {
    for (const Elements* array : {&call.data, &call.into}) MoveToHugePagesIfReused(array->data, array->byte_length());
    // An empty array may have no address, and MPICH refuses two equal ones.
    static int64_t nowhere[2];
    data = static_cast<uint8_t*>(call.data.count ? call.data.data : &nowhere[0]);
    into = static_cast<uint8_t*>(call.into.count ? call.into.data : &nowhere[1]);
    // MPI forbids them to overlap.
    if (data < into + call.into.byte_length() && into < data + call.data.byte_length()) {
      call.copy.assign(data, data + call.data.byte_length());
      data = call.copy.data();
    }
    const Elements& lead = call.kind == Kind::kScatter || call.kind == Kind::kScatterv ? call.into : call.data;
    count = call.kind == Kind::kAlltoall ? lead.count / ranks : lead.count;
    type = mpi.datatypes[lead.type];
  }

  Handle Operation(Reducing how) const {
    return OperationFor(static_cast<Reduction>(call.detail), call.data.type, how, count, ranks);
  }

  const Call& call;
  const int ranks;
  uint8_t* data;
  uint8_t* into;
  int count;
  Handle type;
};

// With no `request`, it makes the blocking call.
int CallCollective(Call& call, const Communicator& communicator, Handle* request) {
  const Operands operands(call, communicator);
  const auto& [same_call, ranks, data, into, count, type] = operands;
  const int* data_counts = call.data_parts.counts.data();
  const int* data_offsets = call.data_parts.offsets.data();
  const int* into_counts = call.into_parts.counts.data();
  const int* into_offsets = call.into_parts.offsets.data();
  const int root = call.peer;
  auto either = [&](auto blocking, auto immediate, auto... arguments) {
    return request ? immediate(arguments..., communicator.handle, request)
                   : blocking(arguments..., communicator.handle);
  };

  switch (call.kind) {
    case Kind::kBroadcast:
      return either(mpi.Bcast, mpi.Ibcast, data, count, type, root);
    case Kind::kReduce:
      return either(mpi.Reduce, mpi.Ireduce, data, into, count, type, operands.Operation(Reducing::kToRoot), root);
    case Kind::kAllreduce:
      return either(mpi.Allreduce, mpi.Iallreduce, data, into, count, type,
                    operands.Operation(request ? Reducing::kToAll : Reducing::kToAllBlocking));
    case Kind::kGather:
      return either(mpi.Gather, mpi.Igather, data, count, type, into, count, type, root);
    case Kind::kAllgather:
      return either(mpi.Allgather, mpi.Iallgather, data, count, type, into, count, type);
    case Kind::kScatter:
      return either(mpi.Scatter, mpi.Iscatter, data, count, type, into, count, type, root);
    case Kind::kAlltoall:
      return either(mpi.Alltoall, mpi.Ialltoall, data, count, type, into, count, type);
    case Kind::kGatherv:
      return either(mpi.Gatherv, mpi.Igatherv, data, count, type, into, into_counts, into_offsets, type, root);
    case Kind::kAllgatherv:
      return either(mpi.Allgatherv, mpi.Iallgatherv, data, count, type, into, into_counts, into_offsets, type);
    case Kind::kScatterv:
      return either(mpi.Scatterv, mpi.Iscatterv, data, data_counts, data_offsets, type, into, count, type, root);
    case Kind::kAlltoallv:
      return either(mpi.Alltoallv, mpi.Ialltoallv, data, data_counts, data_offsets, type, into, into_counts,
                    into_offsets, type);
    case Kind::kScan:
      return either(mpi.Scan, mpi.Iscan, data, into, count, type, operands.Operation(Reducing::kPrefix));
    case Kind::kExscan:
      return either(mpi.Exscan, mpi.Iexscan, data, into, count, type, operands.Operation(Reducing::kPrefix));
    default:
      return either(mpi.Barrier, mpi.Ibarrier);
  }
}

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
  const auto& [kind, data, into, peer, detail, data_parts, into_parts, copy] = call;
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
  Handle request = 0;
  if (call.kind == Kind::kSend) {
    const Operands sent(call, communicator);
    Check(mpi.Isend(sent.data, sent.count, sent.type, call.peer, call.detail, communicator.handle, &request));
  } else if (call.kind == Kind::kDuplicate) {
    Check(mpi.Comm_idup(communicator.handle, created, &request));
  } else if (call.kind == Kind::kPing) {
    Check(pings.Send(call.peer, &request));
  } else {
    Check(CallCollective(call, communicator, &request));
  }
  return request;
}

void Run(Call& call, const Communicator& communicator) { Check(CallCollective(call, communicator, nullptr)); }

}  // namespace mpi_ioc
