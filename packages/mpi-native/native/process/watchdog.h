// The thread that ends the job when another rank dies or a time limit passes. It never waits for JavaScript, for MPI
// or for the engine's lock, so it acts whichever of them hangs.
#pragma once

#include <pthread.h>

#include <atomic>
#include <map>
#include <mutex>

#include "process/ending.h"
#include "process/peers/neighbours.h"
#include "process/peers/roll_call.h"
#include "process/peers/silence.h"

namespace mpi_ioc {

class Watchdog {
 public:
  // See `Host` in src/addon/addon.ts.
  struct Host {
    std::string who;
    std::string job;
    int place = 0;
    int rank = 0;
    int lifeline = -1;
    Roll roll;
  };
  struct Actions {
    // Asks JavaScript to run its exit listeners and abort. Returns false if it cannot.
    bool (*alert)();
    void (*abort_if_failed)();
  };
  // The ids of timers. Those from 0 up are for heartbeats.
  static constexpr int64_t kBlockedCall = -1, kRemark = -2;

  // Call it just before MPI_Init.
  void Start(Host host, Actions actions);
  // Call it once MPI_Init has returned.
  void NoteStarted();
  // From here on, this process may end without harm to the others.
  void Stop();

  // Ends the job with `report` once `limit` has passed since this call. Zero is no limit.
  void SetLimit(int64_t id, Nanoseconds limit, std::string report);
  void ClearLimit(int64_t id);
  // Ends the job if the beats of this ring stop, until its id is cleared.
  void ExpectBeats(uint32_t ring, Silence::Terms terms);
  bool ExpectsBeats();
  void NoteBeat(uint32_t ring);
  // Whether a call of the program's on a large array may be unfinished. Beats can wait behind one.
  void NoteLargeCall(bool any) { large_call_.store(any, std::memory_order_relaxed); }
  bool large_call() const { return large_call_.load(std::memory_order_relaxed); }
  // Aborts after this time, or after an earlier one that stands. `ending` has the reason.
  void AbortWithin(Nanoseconds limit);
  // Ends the job because another rank seems to have gone, unless a better reason comes first.
  void FailSoon(const std::string& problem);

  // For how long in all the process has been suspended between Start and Stop. No limit counts that time.
  Nanoseconds SuspendedTime();

  // Prints `text` after `delay`, unless kRemark is cleared or another rank of the host has spoken of the same `wait`.
  void Remark(int wait, Nanoseconds delay, std::string text);

  void AnnounceLeaving();
  void AnnounceAbort(int code);
  // The ranks of this host that have announced that they are leaving.
  std::vector<int> Leavers();
  // See Neighbours::Gather.
  bool GatherHost();

  Ending ending;

 private:
  static constexpr int64_t kAbort = -3, kDeath = -4, kRollCall = -5, kBrokenRing = -6;

  struct Timer {
    Nanoseconds due;
    std::string text;
  };

  void Run();
  bool Wait();
  void Hear(Notice notice);
  void Act(int64_t id, const std::string& text);
  void Announce(Notice notice);
  void CallRoll();
  void JudgeSilence(uint32_t ring);
  void SayRemark(const std::string& text);
  void Fail(const std::string& report);
  std::string RankLeft(const std::string& problem) const;
  // These need the lock.
  void Set(int64_t id, Nanoseconds length, std::string text);
  Nanoseconds AwakeTime();

  Host host_;
  Actions actions_{};
  RollCall roll_call_;
  pthread_t thread_{};
  int doorbell_ = -1;
  int aborted_with_ = 0;  // By another rank. Only the thread uses it.
  std::atomic<bool> large_call_{false};

  std::mutex mutex_;
  Neighbours neighbours_;
  std::map<int64_t, Timer> timers_;
  std::map<int64_t, Silence> silences_;
  std::vector<int> leavers_;
  int remark_wait_ = -1;
  int last_remarked_wait_ = -1;
  bool calling_roll_ = false;
  bool running_ = false;
  Nanoseconds suspended_ = 0;
  Nanoseconds last_look_ = 0;
};

extern Watchdog& watchdog;

}  // namespace mpi_ioc
