// Moves frames over a communicator of its own, from opening to an exact close.
#pragma once

#include "link/inbound.h"
#include "link/outbound.h"
#include "support/event.h"

namespace mpi_ioc {

enum LinkNews { kReadable, kClosed };

class Link {
 public:
  Link(uint32_t id, Handle comm, int rank, int size, uint32_t chunk_bytes, Events& events)
      : id_(id),
        comm_(comm),
        rank_(rank),
        size_(size),
        events_(events),
        outbound_(comm, size, chunk_bytes, activity_),
        inbound_(comm, size, activity_) {}

  void Send(napi_env env, int rank, Bytes frame, const std::vector<Attachment>& attachments, bool stable);
  void Append(int rank, Bytes bytes);
  void Flush();
  bool Receive(napi_env env, uint8_t* into, bool spin, bool crowded, Arrival& arrival);
  // Returns true if a kReadable event will follow, and false if JavaScript should poll again by itself.
  bool Watch();
  void Close();
  // Does what is due when JavaScript is away.
  void Tick();

  uint32_t id() const { return id_; }
  bool IsPeer(int rank) const { return rank >= 0 && rank < size_ && rank != rank_; }
  bool closing() const { return state_ == State::kCounting || state_ == State::kDrained; }
  bool closed() const { return state_ == State::kClosed; }
  // Whether someone gains from a prompt tick.
  bool urgent() const { return watched_ || closing() || outbound_.unfinished() || inbound_.unfinished(); }
  Activity& activity() { return activity_; }

 private:
  enum class State { kOpen, kCounting, kDrained, kClosed, kFailed };

  template <typename Work>
  void Guarded(Work work);
  void RepostAndRetire();
  void CountFrames();
  void ContinueClosing();

  const uint32_t id_;
  Handle comm_;
  const int rank_;
  const int size_;
  Events& events_;
  Activity activity_;
  Outbound outbound_;
  Inbound inbound_;
  State state_ = State::kOpen;
  bool watched_ = false;
  unsigned receives_ = 0;
  Handle count_request_ = 0;
  int64_t own_balance_ = 0;
  int64_t frames_under_way_ = 0;
};

}  // namespace mpi_ioc
