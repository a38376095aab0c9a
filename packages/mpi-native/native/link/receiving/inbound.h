// The receiving half of a link.
#pragma once

#include <deque>
#include <list>
#include <memory>
#include <optional>
#include <vector>

#include "link/receiving/held_frames.h"
#include "link/receiving/intake.h"

namespace mpi_ioc {

class Inbound {
 public:
  Inbound(Handle comm, int size, Relay& relay, Activity& activity)
      : comm_(comm), relay_(relay), activity_(activity), ring_(comm), sources_(size) {}

  // Copies the next whole frame to `into`, if there is one.
  bool Receive(napi_env env, uint8_t* into, Arrival& arrival) {
    return Next({Visitor::kJavaScript, env}, into, arrival);
  }
  // Any thread may call the rest.
  // Throws away all that has come.
  void Discard();
  // Moves attachments along, and returns whether Receive has something to do.
  bool Progress();
  // For while JavaScript computes: takes in what has come, as far as there is room.
  void StandIn();
  void Repost() { ring_.Repost(); }
  void Cancel() { ring_.Cancel(); }

  bool unfinished() const { return !busy_.empty() || !deferred_.empty() || !ahead_.empty(); }
  // Whether attachments are on their way. A frame that is whole only waits for JavaScript.
  bool transferring() const;
  // Of kFrameTag.
  int64_t messages_received() const { return messages_received_; }

  Intake intake;

 private:
  struct Source : HeldFrames {
    using HeldFrames::HeldFrames;
    bool in_busy = false;
    std::optional<std::list<Source*>::iterator> in_deferred;
  };

  bool Next(const Visitor& visitor, uint8_t* into, Arrival& arrival);
  const ReceiveRing::Message* Pop();
  bool MayPass(const ReceiveRing::Message& message) const;
  void Keep(const ReceiveRing::Message& message);
  bool TakeHeld(const Visitor& visitor, uint8_t* into, Arrival& arrival);
  bool MayAdmit(Source& source, const Visitor& visitor);
  void Admit(Source& source, const Visitor& visitor);
  void AdmitDeferred(const Visitor& visitor);
  void MarkBusy(Source& source);

  const Handle comm_;
  Relay& relay_;
  Activity& activity_;
  ReceiveRing ring_;
  std::vector<std::unique_ptr<Source>> sources_;
  // The sources that can get on, and those whose next frame waits for room, in the order in which they get it.
  std::deque<Source*> busy_;
  std::list<Source*> deferred_;
  std::deque<ReceiveRing::Message> ahead_;
  bool held_first_ = false;
  int64_t messages_received_ = 0;
};

}  // namespace mpi_ioc
