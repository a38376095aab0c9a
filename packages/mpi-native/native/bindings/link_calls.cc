// The calls behind a link. The first argument of most is the link's id.
#include <cerrno>

#include "bindings/arguments.h"
#include "engine/engine.h"
#include "memory/attachment_memory.h"
#include "memory/heap.h"
#include "memory/huge_pages.h"

namespace mpi_ioc {
namespace {

Link& OpenLinkAt(const Arguments& args) {
  const uint32_t id = args.Id(0);
  for (const auto& link : engine.links) {
    if (link->id() == id && !link->closing()) return *link;
  }
  throw Failure{"ERR_MPI_CLOSED", "This link has been closed. Open another one."};
}

int Destination(const Arguments& args, const Link& link) {
  constexpr const char* kExpected = "the destination to be another rank of this link";
  const int rank = args.Integer(1, 0, INT_MAX, kExpected);
  Require(link.IsPeer(rank), kExpected);
  return rank;
}

Bytes Frame(const Arguments& args) {
  const Bytes bytes = args.BytesOf(args[2]);
  const size_t length = args.Integer(3, 1, kMaxFrameBytes, "a length from 1 to 65,536");
  Require(length <= bytes.length, "the length to lie within the array");
  return {bytes.data, length};
}

Trailer PaceAt(const Arguments& args, size_t index) {
  return static_cast<Trailer>(args.Integer(index, kFrame, kFrameAhead, "a pace"));
}

Hosts HostsOf(const Elements& indices, const Communicator& communicator) {
  constexpr const char* kExpected = "an Int32Array of each rank's host, numbered as they first appear";
  Require(indices.type == kInt32 && indices.count == static_cast<size_t>(communicator.size), kExpected);
  const auto* first = static_cast<const int32_t*>(indices.data);
  std::vector<int32_t> host_of(first, first + indices.count);
  int32_t count = 0;
  for (const int32_t host : host_of) {
    Require(host >= 0 && host <= count, kExpected);
    count += host == count;
  }
  return {std::move(host_of), communicator.rank};
}

napi_value Open(const Arguments& args) {
  const uint32_t id = args.Id(0);
  const int chunk_bytes = args.Integer(2, 1, kMaxChunkBytes, "a chunk size from 1 to 2^30");
  const Elements indices = args.ElementsAt(3);
  Engine::Turn turn(args.env);
  Hosts hosts = HostsOf(indices, engine.communicators.At(args.Id(1)));
  engine.NoteRanksOnHost(hosts.neighbours().size() + 1);
  const Communicator own = engine.communicators.Remove(args.Id(1));
  engine.links.push_back(
      std::make_unique<Link>(id, own.handle, own.rank, own.size, std::move(hosts), chunk_bytes, engine.events));
  engine.TickWithin(Engine::kLongestPause);
  return nullptr;
}

napi_value Send(const Arguments& args) {
  Engine::Turn turn(args.env);
  Link& link = OpenLinkAt(args);
  link.Send(args.env, Destination(args, link), Frame(args), PaceAt(args, 4), {}, false);
  return nullptr;
}

// A buffer that leaves in pieces counts as used once, at its first piece.
void NoteUse(napi_env env, const Attachment& attachment) {
  napi_value buffer;
  void* data = nullptr;
  size_t length = 0;
  if (napi_get_typedarray_info(env, attachment.array, nullptr, nullptr, nullptr, &buffer, nullptr) != napi_ok) return;
  if (napi_get_arraybuffer_info(env, buffer, &data, &length) == napi_ok && data == attachment.bytes.data)
    MoveToHugePagesIfReused(data, length);
}

napi_value SendAttached(const Arguments& args) {
  const Napi::Array list(args.env, args[4]);
  Require(list.IsArray(), "the attachments to be an array");
  // Reading an element can run a getter, so all are read before any address is taken, and outside the lock.
  std::vector<Attachment> attachments;
  for (uint32_t i = 0, count = list.Length(); i < count; i++) {
    const Napi::Value array = list.Get(i);
    Require(array.IsTypedArray(), "each attachment to be a Uint8Array");
    attachments.push_back({{}, array});
  }
  for (Attachment& attachment : attachments) {
    attachment.bytes = args.BytesOf(attachment.array);
    Require(attachment.bytes.length <= UINT32_MAX, "each attachment to be shorter than 4 GiB");
  }
  Engine::Turn turn(args.env);
  Link& link = OpenLinkAt(args);
  const bool stable = args.Flag(5);
  for (size_t i = 0; stable && i < attachments.size(); i++) NoteUse(args.env, attachments[i]);
  link.Send(args.env, Destination(args, link), Frame(args), PaceAt(args, 6), std::move(attachments), stable);
  return nullptr;
}

napi_value Spread(const Arguments& args) {
  const Bytes bytes = args.BytesOf(args[1]);
  const bool shared = args.Flag(2);
  Require(bytes.length > 0 && bytes.length <= UINT32_MAX, "an array of 1 byte to under 4 GiB");
  bool alone;
  {
    Engine::Turn turn(args.env);
    alone = OpenLinkAt(args).hosts().neighbours().empty();
  }
  // The copy is made outside the lock.
  Region::Ptr region = shared || !alone ? Region::SealedCopy(bytes.data, bytes.length) : nullptr;
  const int refusal = !region && shared ? errno : 0;
  if (!region) std::memcpy((region = Region::Private(bytes.length))->data(), bytes.data, bytes.length);
  Original original{region, shared, args.Id(0)};
  {
    Engine::Turn turn(args.env);
    original.relay_id = OpenLinkAt(args).Spread({region, shared});
    if (refusal) engine.events.push_back({args.Id(0), {kSharingRefused, refusal}});
    engine.TickWithin(Engine::kShortestPause);
  }
  return WrapOriginal(args.env, std::move(original));
}

napi_value DoorbellAddress(const Arguments& args) {
  const MemfdAddress address = Doorbell::Own().address();
  return Napi::Buffer<uint8_t>::Copy(args.env, reinterpret_cast<const uint8_t*>(&address), sizeof address);
}

napi_value AddDoorbells(const Arguments& args) {
  const Bytes addresses = args.BytesOf(args[1]);
  Engine::Turn turn(args.env);
  Link& link = OpenLinkAt(args);
  Require(addresses.length == link.size() * sizeof(MemfdAddress), "a doorbell's address for each rank");
  for (const int rank : link.hosts().neighbours()) {
    MemfdAddress address;
    std::memcpy(&address, addresses.data + rank * sizeof address, sizeof address);
    link.bells().Add(rank, address);
  }
  return nullptr;
}

napi_value AttachRings(const Arguments& args) {
  const Bytes memory = args.BytesOf(args[1]);
  Engine::Turn turn(args.env);
  Link& link = OpenLinkAt(args);
  Require(memory.length == (link.hosts().neighbours().size() + 1) * Rings::kBytesARank,
          "a ring for each rank of the host");
  link.AttachRings(args.env, args[1], memory.data);
  return nullptr;
}

napi_value Put(const Arguments& args) {
  const Bytes head = args.BytesOf(args[2]), rest = args.BytesOfAnyArray(args[3]);
  Require(head.length > 0, "a head");
  Engine::Turn turn(args.env);
  Link& link = OpenLinkAt(args);
  return Napi::Boolean::New(args.env, link.Put(Destination(args, link), head, rest));
}

napi_value Holding(const Arguments& args) {
  const size_t kibibytes = args.Integer(1, 0, INT_MAX, "a number of KiB");
  Engine::Turn turn(args.env);
  OpenLinkAt(args).ReportHolding(kibibytes << 10);
  return nullptr;
}

napi_value PrepareMemory(const Arguments& args) {
  const Bytes bytes = args.BytesOf(args[0]);
  KeepFreedMemory();
  AskForHugePages(bytes.data, bytes.length);
  return nullptr;
}

napi_value Append(const Arguments& args) {
  Engine::Turn turn(args.env);
  Link& link = OpenLinkAt(args);
  link.Append(Destination(args, link), Frame(args));
  return nullptr;
}

napi_value Flush(const Arguments& args) {
  Engine::Turn turn(args.env);
  OpenLinkAt(args).Flush();
  return nullptr;
}

napi_value Receive(const Arguments& args) {
  const Bytes into = args.BytesOf(args[1]);
  const size_t offset = args.Integer(2, 0, INT_MAX, "an offset");
  Require(offset + kMaxFrameBytes <= into.length, "65,536 bytes of room after the offset");
  const bool spin = args.Flag(3);
  Arrival arrival;
  {
    Engine::Turn turn(args.env);
    if (!OpenLinkAt(args).Receive(args.env, into.data + offset, spin, engine.crowded(), arrival)) return nullptr;
  }
  napi_value packed;
  if (arrival.in_place_at != 0) return napi_create_int64(args.env, -int64_t(arrival.in_place_at), &packed), packed;
  napi_create_int64(args.env, arrival.source * int64_t{kMaxFrameBytes} + (arrival.length - 1), &packed);
  if (arrival.attachments.empty()) return packed;
  Napi::Array result = Napi::Array::New(args.env);
  uint32_t next = 0;
  for (const napi_value attachment : arrival.attachments) result.Set(next++, attachment);
  result.Set(next++, static_cast<double>(arrival.put_off) / kMillisecond);
  result.Set(next, packed);
  return result;
}

napi_value Watch(const Arguments& args) {
  Engine::Turn turn(args.env);
  Link& link = OpenLinkAt(args);
  const bool watched = link.Watch();
  if (watched) engine.TickWithin(Engine::kShortestPause);
  return Napi::Boolean::New(args.env, watched);
}

napi_value Close(const Arguments& args) {
  Engine::Turn turn(args.env);
  OpenLinkAt(args).Close();
  return nullptr;
}

}  // namespace

void ExportLinkCalls(Napi::Object exports) {
  Export<Open, 4>(exports, "linkOpen");
  Export<DoorbellAddress, 0>(exports, "doorbellAddress");
  Export<AddDoorbells, 2>(exports, "linkDoorbells");
  Export<AttachRings, 2>(exports, "linkRings");
  Export<Put, 4>(exports, "linkPut");
  Export<Send, 5>(exports, "linkSend");
  Export<SendAttached, 7>(exports, "linkSendAttached");
  Export<Spread, 3>(exports, "linkSpread");
  Export<Holding, 2>(exports, "linkHolding");
  Export<PrepareMemory, 1>(exports, "prepareMemory");
  Export<Append, 4>(exports, "linkAppend");
  Export<Flush, 1>(exports, "linkFlush");
  Export<Receive, 4>(exports, "linkReceive");
  Export<Watch, 1>(exports, "linkWatch");
  Export<Close, 1>(exports, "linkClose");
}

}  // namespace mpi_ioc
