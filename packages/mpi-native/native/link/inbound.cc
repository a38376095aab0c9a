#include "link/inbound.h"

#include <algorithm>

#include "link/attachment_memory.h"
#include "link/heartbeats.h"

namespace mpi_ioc {
namespace {

// On shared memory, posting a receive may do the whole copy. These keep any one call short.
constexpr size_t kWindow = 64;
constexpr size_t kWindowBytes = 4 << 20;
constexpr size_t kSourcesAPoll = 16;
constexpr size_t kMessagesAPoll = 64;
constexpr int kDiscardsAPoll = 4096;

}  // namespace

bool Inbound::Receive(napi_env env, uint8_t* into, Arrival& arrival) {
  // Held frames and fresh ones take turns, so that neither kind can starve the other.
  if (unfinished() && (held_first_ = !held_first_) && TakeHeld(env, into, arrival)) return true;
  for (size_t i = 0; i < kMessagesAPoll; i++) {
    const ReceiveRing::Message* message = ring_.Peek();
    if (!message) break;
    ring_.Pop();
    activity_.Note();
    if (message->trailer == kManifest) {
      Expect(env, *message);
    } else if (unfinished() && sources_[message->source] && sources_[message->source]->in_busy) {
      Hold(*message);
    } else {
      if (env) std::memcpy(into, message->block.data(), message->length);
      arrival.source = message->source;
      arrival.length = message->length;
      frames_received_++;
      return true;
    }
  }
  return unfinished() && TakeHeld(env, into, arrival);
}

void Inbound::Discard() {
  Arrival unused;
  for (int i = 0; i < kDiscardsAPoll && Receive(nullptr, nullptr, unused); i++) continue;
}

bool Inbound::Progress() {
  bool whole = false;
  for (Source* source : busy_) {
    MoveChunks(*source);
    whole |= source->HasWholeFrame();
  }
  ring_.Repost();
  return ring_.Peek() || whole;
}

bool Inbound::TakeHeld(napi_env env, uint8_t* into, Arrival& arrival) {
  for (size_t turns = std::min(kSourcesAPoll, busy_.size()); turns > 0; turns--) {
    Source& source = *busy_.front();
    if (!source.HasWholeFrame()) MoveChunks(source);
    const bool whole = source.HasWholeFrame();
    if (whole) {
      const Held& frame = source.frames.front();
      if (env) {
        std::memcpy(into, frame.block.data(), frame.length);
        for (const Pin& pin : frame.attachments) arrival.attachments.push_back(pin.Get(env));
      }
      arrival.source = source.rank;
      arrival.length = frame.length;
      source.frames.pop_front();
      frames_received_++;
      activity_.Note();
    }
    busy_.pop_front();
    source.in_busy = !source.frames.empty() || !source.announced.empty();
    if (source.in_busy) busy_.push_back(&source);
    if (whole) return true;
  }
  return false;
}

void Inbound::Expect(napi_env env, const ReceiveRing::Message& manifest) {
  std::unique_ptr<Source>& source = sources_[manifest.source];
  if (!source) source = std::make_unique<Source>();
  source->rank = manifest.source;
  if (!std::exchange(source->in_busy, true)) busy_.push_back(source.get());

  const auto* words = reinterpret_cast<const uint32_t*>(manifest.block.data());
  const size_t chunk_bytes = words[0];
  for (size_t i = 1; i < manifest.length / sizeof(uint32_t); i++) {
    const size_t total = words[i];
    uint8_t* data = nullptr;
    if (env) {
      const Heartbeats::Loan loan;
      napi_value buffer;
      data = AllocateAttachment(env, total, &buffer);
      source->announced.emplace_back(env, buffer);
    } else {
      source->announced.emplace_back();
    }
    for (size_t offset = 0; offset < total; offset += chunk_bytes) {
      const int length = std::min(chunk_bytes, total - offset);
      source->chunks.push_back({data ? data + offset : nullptr, length, {}});
    }
  }
}

void Inbound::Hold(const ReceiveRing::Message& frame) {
  Source& source = *sources_[frame.source];
  Block copy(frame.length);
  std::memcpy(copy.data(), frame.block.data(), frame.length);
  const uint64_t chunks_needed = source.chunks_finished + source.chunks.size();
  source.frames.push_back({std::move(copy), frame.length, chunks_needed, std::exchange(source.announced, {})});
}

void Inbound::MoveChunks(Source& source) {
  while (source.started < std::min(kWindow, source.chunks.size()) && source.started_bytes < kWindowBytes) {
    Chunk& chunk = source.chunks[source.started];
    if (!chunk.data) {
      chunk.scratch = Block(chunk.length);
      chunk.data = chunk.scratch.data();
    }
    Check(mpi.Irecv(chunk.data, chunk.length, mpi.datatypes[kByte], source.rank, kChunkTag, comm_, &chunk.request));
    source.started++;
    source.started_bytes += chunk.length;
  }
  while (source.started > 0 && Finished(source.chunks.front().request)) {
    source.started_bytes -= source.chunks.front().length;
    source.chunks.pop_front();
    source.started--;
    source.chunks_finished++;
    activity_.Note();
  }
}

}  // namespace mpi_ioc
