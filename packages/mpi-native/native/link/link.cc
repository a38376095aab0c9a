#include "link/link.h"

#include "support/spin.h"

namespace mpi_ioc {
namespace {

constexpr size_t kPeersAPoll = 16;
constexpr unsigned kReceivesARepost = 32;

}  // namespace

// A link that has lost part of a frame cannot go on. It reports that once, and keeps its buffers, which MPI may hold.
template <typename Work>
void Link::Guarded(Work work) {
  if (state_ == State::kFailed) return;
  try {
    return work();
  } catch (const Failure& failure) {
    events_.push_back({id_, {}, failure});
  } catch (const std::bad_alloc&) {
    events_.push_back({id_, {}, OutOfMemory()});
  }
  state_ = State::kFailed;
}

void Link::Send(napi_env env, int rank, Bytes frame, const std::vector<Attachment>& attachments, bool stable) {
  Guarded([&] {
    if (!attachments.empty()) outbound_.Attach(env, rank, attachments, stable);
    outbound_.Send(rank, frame);
  });
}

void Link::Append(int rank, Bytes bytes) {
  Guarded([&] { outbound_.Append(rank, bytes); });
}

void Link::Flush() {
  Guarded([&] { outbound_.Flush(); });
}

bool Link::Receive(napi_env env, uint8_t* into, bool spin, bool crowded, Arrival& arrival) {
  bool found = false;
  Guarded([&] {
    auto poll = [&] {
      if (outbound_.backlogged()) outbound_.Progress(kPeersAPoll);
      return inbound_.Receive(env, into, arrival);
    };
    found = poll();
    // The best time for chores is just before a wait.
    if ((!found && spin) || ++receives_ == kReceivesARepost) RepostAndRetire();
    if (!found && spin) found = Spin(crowded, poll);
  });
  return found;
}

bool Link::Watch() {
  Guarded([&] { RepostAndRetire(); });
  return watched_ = !activity_.Recent();
}

void Link::Close() {
  watched_ = false;
  activity_.Note();
  Guarded([&] {
    outbound_.Flush();
    state_ = State::kCounting;
    CountFrames();
  });
}

void Link::Tick() {
  Guarded([&] {
    outbound_.Flush();
    outbound_.Progress(size_);
    if (closing()) return ContinueClosing();
    if (inbound_.Progress() && std::exchange(watched_, false)) events_.push_back({id_, {kReadable}});
  });
}

void Link::RepostAndRetire() {
  receives_ = 0;
  inbound_.Repost();
  outbound_.Progress(kPeersAPoll);
}

// A rank joins the count only once it has stopped sending, so a sum of zero proves that every frame has arrived.
void Link::CountFrames() {
  own_balance_ = outbound_.frames_sent() - inbound_.frames_received();
  Check(mpi.Iallreduce(&own_balance_, &frames_under_way_, 1, mpi.datatypes[kInt64], mpi.reductions[kSum], comm_,
                       &count_request_));
}

void Link::ContinueClosing() {
  if (state_ == State::kCounting) {
    inbound_.Discard();
    if (!Finished(count_request_)) return;
    activity_.Note();
    if (frames_under_way_ != 0) return CountFrames();
    state_ = State::kDrained;
  }
  if (outbound_.unfinished()) return;
  inbound_.Cancel();
  Check(mpi.Comm_free(&comm_));
  state_ = State::kClosed;
  events_.push_back({id_, {kClosed}});
}

}  // namespace mpi_ioc
