#include "link/link.h"

#include "memory/attachment_memory.h"
#include "support/spin.h"

namespace mpi_ioc {
namespace {

constexpr size_t kPeersAPoll = 16;
constexpr Nanoseconds kAway = 2 * kMillisecond;
constexpr Nanoseconds kLately = 200 * kMicrosecond;
constexpr unsigned kReceivesARepost = 32;
// MPI has chores, and the relay has traffic that no one counts, so it gets at least one in so many looks.
constexpr unsigned kLooksWhileQuiet = 64, kLooksWhileBusy = 4;

// Looks at the ring alone, for a few microseconds.
bool AwaitRecord(const Rings& rings) {
  constexpr Nanoseconds kPatience = 4 * kMicrosecond;
  constexpr int kLooksAReading = 512;
  Nanoseconds end = 0;
  do {
    for (int i = 0; i < kLooksAReading; i++) {
      if (rings.HasRecord()) return true;
    }
    if (end == 0) end = Now() + kPatience;
  } while (Now() < end);
  return false;
}

}  // namespace

// A link that has lost part of a frame cannot go on. It reports that once, and keeps its buffers, which MPI may hold.
template <typename Work>
void Link::Guarded(Work work) {
  if (state_ != State::kFailed && !Attempt(events_, id_, work)) state_ = State::kFailed;
}

void Link::AttachRings(napi_env env, napi_value array, uint8_t* memory) {
  std::vector<int> ranks = hosts().neighbours();
  ranks.insert(std::lower_bound(ranks.begin(), ranks.end(), rank_), rank_);
  ring_memory_ = Pin(env, array);
  rings_.Attach(memory, ranks, rank_);
}

bool Link::Put(int rank, Bytes head, Bytes rest) {
  bool written = false;
  Guarded([&] { written = outbound_.Put(rank, head, rest); });
  return written;
}

void Link::Send(napi_env env, int rank, Bytes frame, Trailer pace, std::vector<Attachment> attachments, bool stable) {
  Guarded([&] {
    if (attachments.empty()) return outbound_.Send(rank, frame, pace);
    for (Attachment& attachment : attachments) {
      const Original* original = FindOriginal(attachment.bytes.data, attachment.bytes.length);
      if (!original) continue;
      attachment.region = original->region;
      if (original->link == id_)
        attachment.relay_id = original->relay_id;
      else if (original->shared && hosts().IsNeighbour(rank))
        attachment.relay_id = relay_.GiveTo(rank, {original->region, true});
    }
    outbound_.SendAttached(env, rank, frame, pace, attachments, stable);
  });
}

uint32_t Link::Spread(const Relay::Array& array) {
  uint32_t number = 0;
  Guarded([&] { number = relay_.Spread(array); });
  return number;
}

void Link::Append(int rank, Bytes bytes) {
  Guarded([&] { outbound_.Append(rank, bytes); });
}

void Link::Flush() {
  Guarded([&] { outbound_.Flush(); });
}

bool Link::Receive(napi_env env, uint8_t* into, bool spin, bool crowded, Arrival& arrival) {
  polling_.Note();
  rings_.Release();
  if (routes_.holds_a_frame()) return routes_.CatchUp(env, into, arrival), true;
  const bool quiet =
      rings_.neighbours() + 1 == static_cast<size_t>(size_) && !rings_.ExpectsByMpi() && !outbound_.queues.unfinished();
  if (++looks_ < (quiet ? kLooksWhileQuiet : kLooksWhileBusy)) {
    if (ReceiveByRing(into, arrival)) return true;
    if (quiet && !spin) return false;
    if (quiet && !crowded && AwaitRecord(rings_)) return ReceiveByRing(into, arrival);
  }
  looks_ = 0;
  if (!ReceiveByMpi(env, into, spin, crowded, arrival)) return ReceiveByRing(into, arrival);
  routes_.CameByMpi(env, into, arrival);
  return true;
}

bool Link::ReceiveByRing(uint8_t* into, Arrival& arrival) {
  return routes_.FromRing(into, arrival) && (activity_.Note(), true);
}

// Its spinning ends at a record in the ring too.
bool Link::ReceiveByMpi(napi_env env, uint8_t* into, bool spin, bool crowded, Arrival& arrival) {
  bool found = false;
  Guarded([&] {
    auto poll = [&] {
      if (outbound_.queues.backlogged()) outbound_.queues.Progress(kPeersAPoll);
      return inbound_.Receive(env, into, arrival);
    };
    found = poll();
    // The best time for chores is just before a wait.
    if ((!found && spin) || ++receives_ == kReceivesARepost) RepostAndRetire();
    if (!found && spin && !rings_.HasRecord()) Spin(crowded, [&] { return rings_.HasRecord() || (found = poll()); });
  });
  return found;
}

bool Link::Watch() {
  Guarded([&] { RepostAndRetire(); });
  rings_.Release();
  // The progress thread's news may be of MPI, whatever the ring says.
  looks_ = kLooksWhileQuiet;
  return watched_ = !routes_.holds_a_frame() && !activity_.Recent();
}

void Link::Close() {
  watched_ = false;
  activity_.Note();
  Guarded([&] {
    outbound_.Flush();
    state_ = State::kSettling;
    ContinueClosing();
  });
}

void Link::Tick() {
  Guarded([&] {
    outbound_.Flush();
    outbound_.queues.Progress(SIZE_MAX);
    if (closing()) return ContinueClosing();
    if (JavaScriptIsAway()) inbound_.StandIn();
    relay_.Progress();
    TellOfRefusal();
    const bool readable = inbound_.Progress() || (watched_ && rings_.HasRecord());
    if (!readable || !std::exchange(watched_, false)) return;
    events_.push_back({id_, {kReadable}});
    polling_.Note();
  });
}

bool Link::Urgent() {
  if (watched_ || closing()) return true;
  const bool moving = outbound_.queues.unfinished() || inbound_.transferring() || relay_.unfinished();
  return moving && polling_.IdleFor(Now()) > kLately;
}

bool Link::JavaScriptIsAway() { return !watched_ && polling_.IdleFor(Now()) > kAway; }

void Link::TellOfRefusal() {
  if (relay_.refusal) events_.push_back({id_, {kSharingRefused, std::exchange(relay_.refusal, 0)}});
}

void Link::RepostAndRetire() {
  receives_ = 0;
  inbound_.Repost();
  outbound_.queues.Progress(kPeersAPoll);
}

// A rank that is closing still relays arrays, so one balanced count proves nothing. But each joins a count only
// with nothing left to do, and if all that one count finds sent had been received by the one before, none has since.
void Link::CountMessages() {
  received_before_ = total_.received;
  own_count_ = {outbound_.messages_sent(), inbound_.messages_received()};
  Check(mpi.Iallreduce(&own_count_, &total_, 2, mpi.datatypes[kInt64], mpi.reductions[kSum], comm_, &count_request_));
  state_ = State::kCounting;
}

void Link::ContinueClosing() {
  if (state_ != State::kDrained) inbound_.Discard();
  TellOfRefusal();
  if (state_ == State::kCounting && Finished(count_request_)) {
    activity_.Note();
    state_ = total_.sent == received_before_ ? State::kDrained : State::kSettling;
  }
  if (state_ == State::kSettling && !inbound_.unfinished() && !relay_.unfinished()) CountMessages();
  if (state_ != State::kDrained || outbound_.queues.unfinished()) return;
  inbound_.Cancel();
  Check(mpi.Comm_free(&comm_));
  state_ = State::kClosed;
  events_.push_back({id_, {kClosed}});
}

}  // namespace mpi_ioc
