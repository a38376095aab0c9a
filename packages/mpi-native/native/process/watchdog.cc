#include "process/watchdog.h"

#include <sys/eventfd.h>
#include <sys/prctl.h>
#include <unistd.h>

#include <algorithm>
#include <cstring>
#include <utility>

#include "process/report.h"
#include "support/thread.h"

namespace mpi_ioc {
namespace {

constexpr Nanoseconds kLongestSleep = 100 * kMillisecond;
// Beyond any sleep by more than a loaded host keeps a thread waiting for a core.
constexpr Nanoseconds kShortestSuspension = 300 * kMillisecond;
// A launcher that is ending the job kills rank after rank, and those are not the ones to blame.
constexpr Nanoseconds kDeathPatience = 200 * kMillisecond;
// For the exit listeners of a rank that is not at fault, and for another rank's abort to take effect.
constexpr Nanoseconds kBystanderPatience = 2 * kSecond;

}  // namespace

// Never destroyed: its thread may still run while the process exits.
Watchdog& watchdog = *new Watchdog();

void Watchdog::Start(Host host, Actions actions) {
  host_ = std::move(host);
  actions_ = actions;
  roll_call_ = RollCall(host_.roll);
  doorbell_ = eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK);
  if (doorbell_ < 0) throw Failure{"ERR_MPI_LIMIT", "No more files can be opened. Raise the limit (ulimit -n)."};
  std::lock_guard lock(mutex_);
  if (const int error = neighbours_.Join(host_.job, host_.place, host_.roll.names.size(), host_.rank, host_.lifeline)) {
    Print(host_.who + " cannot make a socket in /dev/shm (" + strerror(error) +
          "). If it dies, only the launcher or the heartbeats will tell.\n");
  }
  if ((calling_roll_ = roll_call_.wanted())) Set(kRollCall, RollCall::kInterval, {});
  thread_ = StartThread([](void*) -> void* { return watchdog.Run(), nullptr; }, nullptr);
  last_look_ = Now();
  running_ = true;
}

void Watchdog::NoteStarted() {
  std::lock_guard lock(mutex_);
  calling_roll_ = false;
  timers_.erase(kRollCall);
  neighbours_.StopListening();
  eventfd_write(doorbell_, 1);
}

void Watchdog::Stop() {
  {
    std::lock_guard lock(mutex_);
    running_ = false;
    eventfd_write(doorbell_, 1);
  }
  pthread_join(thread_, nullptr);
  neighbours_.SayGoodbye();
}

void Watchdog::Run() {
  prctl(PR_SET_NAME, "mpi-watchdog");
  while (Wait()) {
    std::unique_lock lock(mutex_);
    for (const Notice notice : neighbours_.Receive()) Hear(notice);
    const Nanoseconds now = AwakeTime();
    const auto due = std::find_if(timers_.begin(), timers_.end(), [&](auto& entry) { return entry.second.due <= now; });
    if (due == timers_.end()) continue;
    const auto timer = timers_.extract(due);
    lock.unlock();
    Act(timer.key(), timer.mapped().text);
  }
}

bool Watchdog::Wait() {
  std::vector<pollfd> sockets{{doorbell_, POLLIN, 0}};
  std::unique_lock lock(mutex_);
  if (!running_) return false;
  neighbours_.ListSockets(sockets);
  const Nanoseconds now = AwakeTime();
  Nanoseconds sleep = kLongestSleep;
  for (const auto& [id, timer] : timers_) sleep = std::clamp<Nanoseconds>(timer.due - now, 0, sleep);
  lock.unlock();
  poll(sockets.data(), sockets.size(), (sleep + kMillisecond - 1) / kMillisecond);
  eventfd_t rings;
  eventfd_read(doorbell_, &rings);
  return true;
}

// The thread looks at the clock often, so a long gap is a suspension. Whoever looks first after it counts it, and
// counts the whole gap: a limit had better pass late than early.
Nanoseconds Watchdog::AwakeTime() {
  const Nanoseconds now = Now();
  const Nanoseconds gap = now - std::exchange(last_look_, now);
  if (running_ && gap >= kShortestSuspension) suspended_ += gap;
  return now - suspended_;
}

Nanoseconds Watchdog::SuspendedTime() {
  std::lock_guard lock(mutex_);
  // The thread may not have run since the process was resumed.
  AwakeTime();
  return suspended_;
}

void Watchdog::Set(int64_t id, Nanoseconds length, std::string text) {
  timers_[id] = {AwakeTime() + length, std::move(text)};
  eventfd_write(doorbell_, 1);
}

void Watchdog::Hear(Notice notice) {
  if (notice.kind == Notice::kLeaving) leavers_.push_back(notice.value);
  if (notice.kind == Notice::kRemarked) last_remarked_wait_ = notice.value;
  if (notice.kind == Notice::kAborting) {
    // Deaths are expected from here on, and the job needs no second report.
    aborted_with_ = notice.value;
    neighbours_.DropLifelines();
    Set(kDeath, kBystanderPatience, {});
  }
  if (notice.kind == Notice::kDied && !timers_.count(kDeath)) {
    const std::string name = notice.value < 0 ? "A rank" : "Rank " + std::to_string(notice.value);
    Set(kDeath, kDeathPatience,
        RankLeft(name + " has died on this host. It crashed, ran out of memory or was killed: look for its output."));
  }
}

void Watchdog::Act(int64_t id, const std::string& text) {
  if (id == kRollCall) return CallRoll();
  if (id == kRemark) return SayRemark(text);
  if (id >= 0) return JudgeSilence(id);
  if (id != kAbort) return Fail(text);
  actions_.abort_if_failed();
}

void Watchdog::CallRoll() {
  const std::optional<std::string> absentee = roll_call_.FindAbsentee();
  std::lock_guard lock(mutex_);
  if (!calling_roll_ || timers_.count(kDeath)) return;
  if (!absentee) return Set(kRollCall, RollCall::kInterval, {});
  Set(kDeath, 0, RankLeft(*absentee + " ended on this host before it started MPI: look for its output."));
}

void Watchdog::JudgeSilence(uint32_t ring) {
  std::unique_lock lock(mutex_);
  const auto found = silences_.find(ring);
  if (found == silences_.end()) return;
  const Silence::Verdict verdict = found->second.Judge(AwakeTime(), large_call());
  if (verdict != Silence::Verdict::kGone) Set(ring, Traffic::kInterval, {});
  if (verdict == Silence::Verdict::kWait) return;
  const Silence::Terms terms = found->second.terms();
  lock.unlock();
  if (verdict == Silence::Verdict::kGone) return Fail(terms.report);
  Print(terms.warning);
}

void Watchdog::Fail(const std::string& report) {
  // If this rank is failing already, its exit listeners keep the time that they were given.
  if (!ending.Declare(aborted_with_ ? aborted_with_ : 1, aborted_with_ ? "" : report)) return;
  AbortWithin(actions_.alert() ? kBystanderPatience : 0);
}

std::string Watchdog::RankLeft(const std::string& problem) const {
  return "\n" + host_.who + " ends the job:\nERR_MPI_RANK_LEFT: " + problem + "\n";
}

void Watchdog::SetLimit(int64_t id, Nanoseconds limit, std::string report) {
  std::lock_guard lock(mutex_);
  if (limit) Set(id, limit, std::move(report));
}

void Watchdog::ExpectBeats(uint32_t ring, Silence::Terms terms) {
  std::lock_guard lock(mutex_);
  if (!terms.limit) return;
  silences_.insert_or_assign(ring, Silence(std::move(terms), AwakeTime()));
  Set(ring, Traffic::kInterval, {});
}

bool Watchdog::ExpectsBeats() {
  std::lock_guard lock(mutex_);
  return !silences_.empty();
}

void Watchdog::NoteBeat(uint32_t ring) {
  std::lock_guard lock(mutex_);
  const Nanoseconds now = AwakeTime();
  if (const auto silence = silences_.find(ring); silence != silences_.end()) silence->second.Break(now);
  if (const auto timer = timers_.find(ring); timer != timers_.end()) timer->second.due = now + Traffic::kInterval;
}

void Watchdog::ClearLimit(int64_t id) {
  std::lock_guard lock(mutex_);
  timers_.erase(id);
  silences_.erase(id);
}

void Watchdog::AbortWithin(Nanoseconds limit) {
  std::lock_guard lock(mutex_);
  const auto earlier = timers_.find(kAbort);
  if (earlier == timers_.end() || earlier->second.due > AwakeTime() + limit) Set(kAbort, limit, {});
}

void Watchdog::Remark(int wait, Nanoseconds delay, std::string text) {
  std::lock_guard lock(mutex_);
  remark_wait_ = wait;
  Set(kRemark, delay, std::move(text));
}

void Watchdog::SayRemark(const std::string& text) {
  std::unique_lock lock(mutex_);
  if (last_remarked_wait_ == remark_wait_) return;
  neighbours_.Announce({Notice::kRemarked, remark_wait_});
  lock.unlock();
  Print(text);
}

void Watchdog::FailSoon(const std::string& problem) {
  std::lock_guard lock(mutex_);
  if (!timers_.count(kDeath)) Set(kBrokenRing, kBystanderPatience, RankLeft(problem));
}

void Watchdog::AnnounceLeaving() { Announce({Notice::kLeaving, host_.rank}); }

void Watchdog::AnnounceAbort(int code) {
  Announce({Notice::kAborting, code});
  std::unique_lock lock(mutex_);
  neighbours_.StopListening();
  const bool revealed = neighbours_.DropLifelines();
  lock.unlock();
  // The launcher now ends the job, and unlike us it knows the signal.
  if (revealed) Sleep(kSecond / 2);
}

void Watchdog::Announce(Notice notice) {
  std::lock_guard lock(mutex_);
  neighbours_.Announce(notice);
  // That may have taken a call, whose socket the thread has to watch.
  eventfd_write(doorbell_, 1);
}

std::vector<int> Watchdog::Leavers() {
  std::lock_guard lock(mutex_);
  return leavers_;
}

bool Watchdog::GatherHost() {
  std::lock_guard lock(mutex_);
  return neighbours_.Gather();
}

}  // namespace mpi_ioc
