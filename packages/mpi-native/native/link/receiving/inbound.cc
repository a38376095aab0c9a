#include "link/receiving/inbound.h"

#include <algorithm>

namespace mpi_ioc {
namespace {

constexpr size_t kSourcesAPoll = 16;
constexpr size_t kMessagesAPoll = 64;
constexpr int kMessagesATick = 4096;

void HandOver(const Visitor& visitor, const ReceiveRing::Message& frame, uint8_t* into, Arrival& arrival) {
  if (visitor.role == Visitor::kJavaScript) std::memcpy(into, frame.block.data(), frame.length);
  arrival.source = frame.source;
  arrival.length = frame.length;
}

}  // namespace

void Inbound::Discard() {
  Arrival unused;
  for (int i = 0; i < kMessagesATick && Next({Visitor::kDiscarder}, nullptr, unused); i++) continue;
}

bool Inbound::Progress() {
  const Visitor next{Visitor::kJavaScript};
  bool ready = !ahead_.empty() || (!deferred_.empty() && MayAdmit(*deferred_.front(), next));
  for (Source* source : busy_) {
    if (source->chunks.Move()) activity_.Note();
    ready |= source->HasWholeFrame(relay_, next) || MayAdmit(*source, next);
  }
  ring_.Repost();
  return ring_.Peek() || ready;
}

bool Inbound::transferring() const {
  return std::any_of(busy_.begin(), busy_.end(), [](const Source* source) { return source->chunks.unfinished(); });
}

void Inbound::StandIn() {
  const Visitor visitor{Visitor::kStandIn};
  const ReceiveRing::Message* message;
  for (int i = 0; i < kMessagesATick && (message = Pop()); i++) Keep(*message);
  for (Source* source : busy_) Admit(*source, visitor);
  AdmitDeferred(visitor);
}

bool Inbound::Next(const Visitor& visitor, uint8_t* into, Arrival& arrival) {
  // Held frames and fresh ones take turns, so that neither kind can starve the other.
  if (unfinished() && (held_first_ = !held_first_) && TakeHeld(visitor, into, arrival)) return true;
  const ReceiveRing::Message* message;
  for (size_t i = 0; i < kMessagesAPoll && (message = Pop()); i++) {
    if (MayPass(*message)) return HandOver(visitor, *message, into, arrival), true;
    Keep(*message);
  }
  if (relay_.unfinished()) relay_.Progress();
  return unfinished() && TakeHeld(visitor, into, arrival);
}

const ReceiveRing::Message* Inbound::Pop() {
  const ReceiveRing::Message* message = ring_.Peek();
  if (!message) return nullptr;
  ring_.Pop();
  messages_received_++;
  activity_.Note();
  return message;
}

// Whether it is a frame that nothing holds up.
bool Inbound::MayPass(const ReceiveRing::Message& message) const {
  if (message.trailer >= kManifest) return false;
  if (!ahead_.empty()) return false;
  const Source* source = sources_[message.source].get();
  return !source || (message.trailer == kFrameAhead ? source->lets_ahead() : source->empty());
}

void Inbound::Keep(const ReceiveRing::Message& message) {
  if (message.trailer > kManifest) {
    RelayNote note;
    std::memcpy(&note, message.block.data(), sizeof note);
    return relay_.Heard(message.source, message.trailer, note);
  }
  std::unique_ptr<Source>& source = sources_[message.source];
  if (message.trailer == kFrameAhead && (!source || source->lets_ahead())) return ahead_.push_back(message.Copy());
  if (!source) source = std::make_unique<Source>(comm_, message.source);
  if (message.trailer == kManifest) return source->Announce(message);
  source->Hold(message);
  MarkBusy(*source);
}

bool Inbound::TakeHeld(const Visitor& visitor, uint8_t* into, Arrival& arrival) {
  if (!ahead_.empty()) {
    HandOver(visitor, ahead_.front(), into, arrival);
    ahead_.pop_front();
    return true;
  }
  AdmitDeferred(visitor);
  for (size_t turns = std::min(kSourcesAPoll, busy_.size()); turns > 0; turns--) {
    Source& source = *busy_.front();
    Admit(source, visitor);
    if (!source.HasWholeFrame(relay_, visitor) && source.chunks.Move()) activity_.Note();
    const bool whole = source.HasWholeFrame(relay_, visitor);
    if (whole) intake.Deliver(source.Take(visitor, relay_, into, arrival));
    busy_.pop_front();
    source.in_busy = false;
    if (source.any_admitted()) MarkBusy(source);
    if (whole) return activity_.Note(), true;
  }
  return false;
}

bool Inbound::MayAdmit(Source& source, const Visitor& visitor) {
  const size_t bytes = source.unadmitted_bytes();
  if (bytes == 0) return false;
  if (visitor.role == Visitor::kDiscarder) return true;
  const bool its_turn = deferred_.empty() || deferred_.front() == &source;
  if (its_turn && intake.HasRoomFor(bytes)) return true;
  // No one waits for anything while JavaScript computes.
  return visitor.role == Visitor::kJavaScript &&
         (source.pressed() || (source.in_deferred && its_turn && intake.StoodStill()));
}

void Inbound::Admit(Source& source, const Visitor& visitor) {
  while (MayAdmit(source, visitor)) {
    intake.Admit(source.unadmitted_bytes());
    source.Admit(visitor);
    if (source.in_deferred) deferred_.erase(*std::exchange(source.in_deferred, std::nullopt));
  }
  if (source.unadmitted_bytes() == 0 || source.in_deferred) return;
  if (deferred_.empty()) intake.BeginWait();
  source.in_deferred = deferred_.insert(deferred_.end(), &source);
}

void Inbound::AdmitDeferred(const Visitor& visitor) {
  while (!deferred_.empty() && MayAdmit(*deferred_.front(), visitor)) {
    Source& source = *deferred_.front();
    Admit(source, visitor);
    MarkBusy(source);
  }
}

void Inbound::MarkBusy(Source& source) {
  if (!std::exchange(source.in_busy, true)) busy_.push_back(&source);
}

}  // namespace mpi_ioc
