#include "link/outbound.h"

#include <algorithm>

namespace mpi_ioc {
namespace {

// MPI walks its lists of unfinished sends, so it gets only this many for each destination. The rest wait here.
constexpr size_t kWindow = 64;

Block CopyOf(const uint8_t* data, size_t length) {
  Block block(length + sizeof(Trailer));
  std::memcpy(block.data(), data, length);
  return block;
}

}  // namespace

void Outbound::Attach(napi_env env, int rank, const std::vector<Attachment>& attachments, bool stable) {
  Peer& peer = PeerAt(rank);
  SendJoined(peer);
  for (size_t first = 0; first < attachments.size(); first += kMaxManifestLengths) {
    const size_t end = std::min(attachments.size(), first + kMaxManifestLengths);
    std::vector<uint32_t> manifest{chunk_bytes_};
    for (size_t i = first; i < end; i++) manifest.push_back(attachments[i].bytes.length);
    const size_t length = manifest.size() * sizeof(uint32_t);
    SendBlock(peer, CopyOf(reinterpret_cast<uint8_t*>(manifest.data()), length), length, kManifest);
    for (size_t i = first; i < end; i++) SendChunks(env, peer, attachments[i], stable);
  }
}

void Outbound::Send(int rank, Bytes frame) {
  Peer& peer = PeerAt(rank);
  SendJoined(peer);
  SendBlock(peer, CopyOf(frame.data, frame.length), frame.length, kFrame);
}

void Outbound::Append(int rank, Bytes bytes) {
  Peer& peer = PeerAt(rank);
  if (peer.joined_length + bytes.length > kMaxFrameBytes) SendJoined(peer);
  if (!peer.joined.data()) peer.joined = Block(kMaxMessageBytes);
  if (!std::exchange(peer.in_joining, true)) joining_.push_back(&peer);
  std::memcpy(peer.joined.data() + peer.joined_length, bytes.data, bytes.length);
  peer.joined_length += bytes.length;
  activity_.Note();
}

void Outbound::Flush() {
  for (Peer* peer : joining_) {
    SendJoined(*peer);
    peer->in_joining = false;
  }
  joining_.clear();
}

void Outbound::Progress(size_t most_peers) {
  for (size_t turns = std::min(most_peers, busy_.size()); turns > 0; turns--) {
    Peer& peer = *busy_.front();
    Retire(peer);
    Start(peer);
    busy_.pop_front();
    peer.in_busy = !peer.messages.empty();
    if (peer.in_busy) busy_.push_back(&peer);
  }
}

Outbound::Peer& Outbound::PeerAt(int rank) {
  if (!peers_[rank]) {
    peers_[rank] = std::make_unique<Peer>();
    peers_[rank]->rank = rank;
  }
  return *peers_[rank];
}

void Outbound::SendJoined(Peer& peer) {
  if (peer.joined_length == 0) return;
  const size_t length = std::exchange(peer.joined_length, 0);
  Block joined = std::move(peer.joined);
  // A backlog of short frames must not hold a full-sized block each.
  SendBlock(peer, length < kMaxFrameBytes / 4 ? CopyOf(joined.data(), length) : std::move(joined), length, kFrame);
}

void Outbound::SendBlock(Peer& peer, Block block, size_t length, Trailer trailer) {
  uint8_t* data = block.data();
  data[length] = trailer;
  if (trailer == kFrame) frames_sent_++;
  Enqueue(peer, {data, static_cast<int>(length + sizeof trailer), kFrameTag, std::move(block), {}});
}

// Each chunk leaves as soon as it is copied, so the receiver reads one while we copy the next.
void Outbound::SendChunks(napi_env env, Peer& peer, const Attachment& attachment, bool stable) {
  const auto [data, total] = attachment.bytes;
  for (size_t offset = 0; offset < total; offset += chunk_bytes_) {
    const size_t length = std::min<size_t>(chunk_bytes_, total - offset);
    Message chunk{data + offset, static_cast<int>(length), kChunkTag, {}, {}};
    if (stable) {
      chunk.pin = Pin(env, attachment.array);
    } else {
      if (offset > 0) Retire(peer);  // A block that is reused at once is still in the cache.
      chunk.block = CopyOf(chunk.data, length);
      chunk.data = chunk.block.data();
    }
    Enqueue(peer, std::move(chunk));
  }
}

void Outbound::Enqueue(Peer& peer, Message message) {
  peer.messages.push_back(std::move(message));
  waiting_++;
  if (peer.started == kWindow) Retire(peer);
  Start(peer);
  if (!std::exchange(peer.in_busy, true)) busy_.push_back(&peer);
  activity_.Note();
}

// The receiver takes messages in order, so nothing is gained by looking past the first unfinished one.
void Outbound::Retire(Peer& peer) {
  while (peer.started > 0 && Finished(peer.messages.front().request)) {
    peer.messages.pop_front();
    peer.started--;
    activity_.Note();
  }
}

void Outbound::Start(Peer& peer) {
  for (const size_t end = std::min(kWindow, peer.messages.size()); peer.started < end; peer.started++, waiting_--) {
    Message& next = peer.messages[peer.started];
    Check(mpi.Isend(next.data, next.length, mpi.datatypes[kByte], peer.rank, next.tag, comm_, &next.request));
  }
}

}  // namespace mpi_ioc
