// Moves frames over a communicator of its own, from opening to an exact close.
#pragma once

#include "link/receiving/inbound.h"
#include "link/receiving/two_routes.h"
#include "link/sending/outbound.h"
#include "support/event.h"

namespace mpi_ioc {

enum LinkNews { kReadable, kClosed, kSharingRefused };

class Link {
 public:
  Link(uint32_t id, Handle comm, int rank, int size, Hosts hosts, uint32_t chunk_bytes, Events& events)
      : id_(id),
        comm_(comm),
        rank_(rank),
        size_(size),
        events_(events),
        outbound_(comm, size, chunk_bytes, rings_, activity_),
        relay_(comm, rank, std::move(hosts), outbound_, activity_),
        inbound_(comm, size, relay_, activity_) {}

  // The memory has `Rings::kBytesARank` for each rank of this host.
  void AttachRings(napi_env env, napi_value array, uint8_t* memory);
  void Send(napi_env env, int rank, Bytes frame, Trailer pace, std::vector<Attachment> attachments, bool stable);
  // Writes a record that the rank reads where it lies. Returns false if there is no room for one.
  bool Put(int rank, Bytes head, Bytes rest);
  // Returns the array's relay id.
  uint32_t Spread(const Relay::Array& array);
  void ReportHolding(size_t bytes) { inbound_.intake.Report(bytes); }
  void Append(int rank, Bytes bytes);
  void Flush();
  bool Receive(napi_env env, uint8_t* into, bool spin, bool crowded, Arrival& arrival);
  // Returns true if a kReadable event will follow, and false if JavaScript should poll again by itself.
  bool Watch();
  void Close();
  // Does what is due when JavaScript is away.
  void Tick();

  uint32_t id() const { return id_; }
  int size() const { return size_; }
  bool IsPeer(int rank) const { return rank >= 0 && rank < size_ && rank != rank_; }
  bool closing() const { return state_ == State::kSettling || state_ == State::kCounting || state_ == State::kDrained; }
  bool closed() const { return state_ == State::kClosed; }
  // Whether someone gains from a prompt tick. While JavaScript polls, one would only take its core.
  bool Urgent();
  // Whether JavaScript has stopped polling, and waits to be told of a frame.
  bool Dozing() { return watched_ && !activity_.Recent(); }
  NeighbourBells& bells() { return outbound_.bells; }
  const Hosts& hosts() const { return relay_.hosts; }
  Activity& activity() { return activity_; }

 private:
  enum class State { kOpen, kSettling, kCounting, kDrained, kClosed, kFailed };

  template <typename Work>
  void Guarded(Work work);
  bool ReceiveByRing(uint8_t* into, Arrival& arrival);
  bool ReceiveByMpi(napi_env env, uint8_t* into, bool spin, bool crowded, Arrival& arrival);
  void RepostAndRetire();
  bool JavaScriptIsAway();
  void TellOfRefusal();
  void CountMessages();
  void ContinueClosing();

  const uint32_t id_;
  Handle comm_;
  const int rank_;
  const int size_;
  Events& events_;
  Activity activity_;
  Pin ring_memory_;
  Rings rings_;
  TwoRoutes routes_{rings_};
  Outbound outbound_;
  Relay relay_;
  Inbound inbound_;
  State state_ = State::kOpen;
  bool watched_ = false;
  Activity polling_;
  unsigned receives_ = 0;
  unsigned looks_ = 0;
  Handle count_request_ = 0;
  struct {
    int64_t sent, received;
  } own_count_{}, total_{};
  int64_t received_before_ = 0;
};

}  // namespace mpi_ioc
