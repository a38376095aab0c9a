#include "link/sending/outbound.h"

#include <algorithm>

namespace mpi_ioc {
namespace {

Block CopyOf(const void* data, size_t length) {
  Block block(length + sizeof(Trailer));
  std::memcpy(block.data(), data, length);
  return block;
}

}  // namespace

void Outbound::Send(int rank, Bytes frame, Trailer pace) {
  SendJoined(rank);
  if (!SendByRing(rank, frame, {}, false)) SendCopy(rank, frame.data, frame.length, pace);
}

bool Outbound::Put(int rank, Bytes head, Bytes rest) {
  SendJoined(rank);
  return SendByRing(rank, head, rest, true);
}

bool Outbound::SendByRing(int rank, Bytes head, Bytes rest, bool in_place) {
  if (!rings_.Write(rank, {head.data, head.length}, {rest.data, rest.length}, in_place)) return false;
  activity_.Note();
  bells.RingIfListening(rank);
  return true;
}

void Outbound::SendAttached(napi_env env, int rank, Bytes frame, Trailer pace,
                            const std::vector<Attachment>& attachments, bool stable) {
  SendJoined(rank);
  for (size_t first = 0; first < attachments.size(); first += kMaxManifestEntries) {
    std::vector<ManifestEntry> manifest{{chunk_bytes_, 0}};
    for (size_t i = first; i < std::min(attachments.size(), first + kMaxManifestEntries); i++) {
      manifest.push_back({static_cast<uint32_t>(attachments[i].bytes.length), attachments[i].relay_id});
    }
    SendCopy(rank, manifest.data(), manifest.size() * sizeof(ManifestEntry), kManifest);
  }
  SendCopy(rank, frame.data, frame.length, pace);
  for (const Attachment& attachment : attachments) {
    if (!attachment.relay_id) SendChunks(env, rank, kChunkTag, attachment, stable);
  }
}

void Outbound::Append(int rank, Bytes bytes) {
  if (!peers_[rank]) peers_[rank].reset(new Peer{rank});
  Peer& peer = *peers_[rank];
  if (peer.joined_length + bytes.length > kMaxFrameBytes) SendJoined(rank);
  const size_t length = peer.joined_length + bytes.length;
  // A rank that appends a little for thousands must not hold a full-sized block for each.
  if (length + sizeof(Trailer) > peer.joined.capacity()) {
    Block larger(length + sizeof(Trailer));
    if (peer.joined_length > 0) std::memcpy(larger.data(), peer.joined.data(), peer.joined_length);
    peer.joined = std::move(larger);
  }
  if (!std::exchange(peer.in_joining, true)) joining_.push_back(&peer);
  std::memcpy(peer.joined.data() + peer.joined_length, bytes.data, bytes.length);
  peer.joined_length = length;
  activity_.Note();
}

void Outbound::Flush() {
  for (Peer* peer : joining_) {
    SendJoined(peer->rank);
    peer->in_joining = false;
  }
  joining_.clear();
}

void Outbound::SendNote(int rank, Trailer trailer, RelayNote note) { SendCopy(rank, &note, sizeof note, trailer); }

void Outbound::SendRelayed(int rank, RelayNote note, const Region::Ptr& region) {
  note.chunk_bytes = chunk_bytes_;
  SendNote(rank, kRelayed, note);
  SendChunks(nullptr, rank, kRelayTag, {{region->data(), region->length()}, nullptr, region}, true);
}

void Outbound::SendJoined(int rank) {
  Peer* peer = peers_[rank].get();
  if (!peer || peer->joined_length == 0) return;
  const size_t length = std::exchange(peer->joined_length, 0);
  Block joined = std::move(peer->joined);
  if (!SendByRing(rank, {joined.data(), length}, {}, false)) SendBlock(rank, std::move(joined), length, kFrame);
}

void Outbound::SendCopy(int rank, const void* data, size_t length, Trailer trailer) {
  SendBlock(rank, CopyOf(data, length), length, trailer);
}

void Outbound::SendBlock(int rank, Block block, size_t length, Trailer trailer) {
  uint8_t* data = block.data();
  data[length] = trailer;
  messages_sent_++;
  if (trailer < kManifest) rings_.SendsByMpi(rank);
  queues.Enqueue(rank, kFrameTag, {data, static_cast<int>(length + sizeof trailer), std::move(block)});
  bells.RingIfListening(rank);
}

// Each chunk leaves as soon as it is copied, so the receiver reads one while we copy the next.
void Outbound::SendChunks(napi_env env, int rank, Tag tag, const Attachment& attachment, bool stable) {
  const auto [data, total] = attachment.bytes;
  for (size_t offset = 0; offset < total; offset += chunk_bytes_) {
    const size_t length = std::min<size_t>(chunk_bytes_, total - offset);
    SendQueues::Message chunk{data + offset, static_cast<int>(length)};
    if (attachment.region) {
      chunk.region = attachment.region;
    } else if (stable) {
      chunk.pin = Pin(env, attachment.array);
    } else {
      if (offset > 0) queues.Retire(rank, tag);  // A block that is reused at once is still in the cache.
      chunk.block = CopyOf(chunk.data, length);
      chunk.data = chunk.block.data();
    }
    queues.Enqueue(rank, tag, std::move(chunk));
  }
}

}  // namespace mpi_ioc
