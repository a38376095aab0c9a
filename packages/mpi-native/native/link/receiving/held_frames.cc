#include "link/receiving/held_frames.h"

#include <algorithm>

#include "link/heartbeats.h"
#include "memory/attachment_memory.h"

namespace mpi_ioc {

void HeldFrames::Announce(const ReceiveRing::Message& manifest) {
  const auto* entries = reinterpret_cast<const ManifestEntry*>(manifest.block.data());
  chunk_bytes_ = entries[0].length;
  for (size_t i = 1; i < manifest.length / sizeof(ManifestEntry); i++) announced_.push_back({entries[i]});
}

void HeldFrames::Hold(const ReceiveRing::Message& frame) {
  size_t bytes = 0;
  for (const Part& part : announced_) bytes += part.entry.length;
  const Trailer pace = frame.trailer;
  frames_.push_back(
      {frame.Copy().block, frame.length, pace, std::exchange(announced_, {}), bytes, chunk_bytes_, Now()});
  pressing_ += pace != kPatientFrame;
  going_ahead_ += pace == kFrameAhead;
  if (unadmitted_bytes() == 0) Admit({Visitor::kStandIn});
}

// Frames that need no room go with it.
void HeldFrames::Admit(const Visitor& visitor) {
  do AdmitNext(visitor);
  while (admitted_ < frames_.size() && unadmitted_bytes() == 0);
}

void HeldFrames::AdmitNext(const Visitor& visitor) {
  Frame& frame = frames_[admitted_++];
  pressing_ -= frame.pace != kPatientFrame;
  frame.put_off = Now() - frame.held_at;
  for (auto& [entry, buffer, staged] : frame.parts) {
    if (entry.relay_id || entry.length == 0) continue;
    uint8_t* into = nullptr;
    if (visitor.role == Visitor::kJavaScript) {
      const Heartbeats::Loan loan;
      napi_value array;
      into = AllocateAttachment(visitor.env, entry.length, &array);
      buffer = Pin(visitor.env, array);
    } else if (visitor.role == Visitor::kStandIn) {
      staged = Region::Private(entry.length);
      into = staged->data();
    }
    chunks.Expect(into, entry.length, frame.chunk_bytes);
  }
  frame.chunks_needed = chunks.expected();
}

bool HeldFrames::HasWholeFrame(const Relay& relay, const Visitor& visitor) const {
  if (admitted_ == 0 || frames_.front().chunks_needed > chunks.finished()) return false;
  const std::vector<Part>& parts = frames_.front().parts;
  auto here = [&](const Part& part) { return !part.entry.relay_id || relay.Has(source, part.entry.relay_id); };
  return visitor.role == Visitor::kDiscarder || std::all_of(parts.begin(), parts.end(), here);
}

size_t HeldFrames::Take(const Visitor& visitor, Relay& relay, uint8_t* into, Arrival& arrival) {
  Frame& frame = frames_.front();
  if (visitor.role == Visitor::kJavaScript) {
    std::memcpy(into, frame.block.data(), frame.length);
    for (Part& part : frame.parts) arrival.attachments.push_back(ArrayOf(visitor.env, part, relay));
  }
  arrival.source = source;
  arrival.length = frame.length;
  arrival.put_off = frame.put_off;
  const size_t bytes = frame.bytes;
  going_ahead_ -= frame.pace == kFrameAhead;
  frames_.pop_front();
  admitted_--;
  return bytes;
}

napi_value HeldFrames::ArrayOf(napi_env env, Part& part, Relay& relay) const {
  const Heartbeats::Loan loan;
  if (part.staged) return AttachmentFrom(env, std::move(part.staged), false);
  if (part.entry.relay_id) {
    Relay::Array array = relay.Take(source, part.entry.relay_id);
    return AttachmentFrom(env, std::move(array.region), array.shared);
  }
  if (part.entry.length > 0) return part.buffer.Get(env);
  napi_value empty;
  AllocateAttachment(env, 0, &empty);
  return empty;
}

}  // namespace mpi_ioc
