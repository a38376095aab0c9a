#include "link/sending/send_queues.h"

#include <algorithm>

namespace mpi_ioc {
namespace {

constexpr size_t kWindow = 64;
// For each tag, so that chunks which a receiver puts off never hold up a frame or a relay.
constexpr size_t kMostOpen = 1024;
constexpr size_t kLanesAStart = 4;

// Of all links.
size_t open_sends[kTags];

}  // namespace

void SendQueues::Enqueue(int rank, Tag tag, Message message) {
  std::unique_ptr<Lane>& slot = lanes_[rank * kTags + tag];
  if (!slot) slot.reset(new Lane{rank, tag, {}});
  Lane& lane = *slot;
  lane.messages.push_back(std::move(message));
  waiting_++;
  activity_.Note();
  if (lane.started == kWindow) Retire(lane);
  // Most of them have long finished.
  if (open_sends[tag] >= kMostOpen / 2) Progress(kLanesAStart);
  if (starved_[tag].empty()) Start(lane);
  if (!lane.listed) List(lane);
}

void SendQueues::Retire(int rank, Tag tag) {
  if (Lane* lane = lanes_[rank * kTags + tag].get()) Retire(*lane);
}

void SendQueues::Progress(size_t most_lanes) {
  for (size_t turns = std::min(most_lanes, active_.size()); turns > 0; turns--) {
    Lane& lane = *active_.front();
    Retire(lane);
    if (starved_[lane.tag].empty()) Start(lane);
    active_.pop_front();
    List(lane);
  }
  for (int tag = 0; waiting_ > 0 && tag < kTags; tag++) {
    for (auto& starved = starved_[tag]; !starved.empty() && open_sends[tag] < kMostOpen; starved.pop_front()) {
      Start(*starved.front());
      active_.push_back(starved.front());
    }
  }
}

// The receiver takes messages in order, so nothing is gained by looking past the first unfinished one.
void SendQueues::Retire(Lane& lane) {
  while (lane.started > 0 && Finished(lane.messages.front().request)) {
    lane.messages.pop_front();
    lane.started--;
    open_sends[lane.tag]--;
    activity_.Note();
  }
}

void SendQueues::Start(Lane& lane) {
  size_t& open = open_sends[lane.tag];
  // The second half is for lanes that have none, so that a few slow receivers cannot take all.
  auto has_room = [&] { return lane.started == 0 ? open < kMostOpen : lane.started < kWindow && open < kMostOpen / 2; };
  for (; lane.started < lane.messages.size() && has_room(); lane.started++, open++, waiting_--) {
    Message& next = lane.messages[lane.started];
    Check(mpi.Isend(next.data, next.length, mpi.datatypes[kByte], lane.rank, lane.tag, comm_, &next.request));
  }
}

void SendQueues::List(Lane& lane) {
  lane.listed = !lane.messages.empty();
  if (lane.listed) (lane.started > 0 ? active_ : starved_[lane.tag]).push_back(&lane);
}

}  // namespace mpi_ioc
