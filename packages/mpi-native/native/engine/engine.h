// All that JavaScript's thread and the progress thread share, and the lock that lets one of them at a time call MPI.
#pragma once

#include <mutex>

#include "engine/progress_thread.h"
#include "link/link.h"
#include "operations/operations.h"
#include "process/watchdog.h"

namespace mpi_ioc {

class Engine {
 public:
  enum class State { kNew, kStarting, kRunning, kFinalizing, kEnded };

  // How JavaScript's thread holds the lock.
  class Turn {
   public:
    explicit Turn(napi_env env);
    ~Turn();
    Turn(const Turn&) = delete;

   private:
    const napi_env env_;
  };

  // These two block, under whatever limit the watchdog has been given as kBlockedCall. The progress thread calls `wake`
  // when there is news, and the watchdog calls `alert` when it has found a failure.
  void Start(napi_env env, napi_value wake, napi_value alert, Watchdog::Host host);
  void Finalize();
  // Does not return if `watchdog.ending` knows of a failure.
  void AbortIfFailed();

  // The rest need the lock.
  void NoteRanksOnHost(int ranks);
  // Moves operations and closing links along, and hands over the news. With `spin`, it waits briefly for some.
  Events Collect(bool spin);
  // Returns true if the progress thread takes over, and false if JavaScript should call Collect again by itself.
  bool Rest();
  // Makes sure that the progress thread ticks within `pause`.
  void TickWithin(Nanoseconds pause);
  // Does the work of other threads that have found the lock taken.
  void StandIn() {
    if (const int code = abort_code_.load(std::memory_order_relaxed)) AbortThroughMpi(code);
    if (tick_owed_.load(std::memory_order_relaxed)) Tick();
  }
  bool crowded() const { return crowded_; }

  std::atomic<State> state{State::kNew};
  Events events;
  Communicators communicators;
  Operations operations{communicators, events};
  std::vector<std::unique_ptr<Link>> links;

  static constexpr Nanoseconds kShortestPause = 50 * kMicrosecond;
  static constexpr Nanoseconds kBusyPause = 2 * kMillisecond;
  static constexpr Nanoseconds kLongestPause = 2500 * kMicrosecond;

 private:
  bool Alert();
  [[noreturn]] void Abort(int code);
  [[noreturn]] void AbortThroughMpi(int code);
  void Become(State next);
  Nanoseconds Step();
  Nanoseconds NextPause();
  void Progress(bool all_links);
  void Tick();

  std::mutex mutex_;
  ProgressThread progress_thread_;
  napi_threadsafe_function wake_ = nullptr;
  bool woken_ = false;
  bool resting_ = false;
  bool crowded_ = false;
  Nanoseconds pause_ = ProgressThread::kUntilKicked;
  std::atomic<bool> tick_owed_{false};
  std::mutex alert_mutex_;
  napi_threadsafe_function alert_ = nullptr;
  std::atomic<bool> aborting_{false};
  std::atomic<int> abort_code_{0};  // Set once an abort waits for the lock.

  friend void KeepAlive(napi_env env, bool alive);
};

extern Engine& engine;

// Whether waiting for the progress thread's call keeps the event loop running.
void KeepAlive(napi_env env, bool alive);

inline Engine::Turn::Turn(napi_env env) : env_(env) {
  if (engine.state != State::kRunning) {
    throw Failure{"ERR_MPI_NOT_RUNNING", "MPI is not running. Use it after init() and before the process exits."};
  }
  engine.mutex_.lock();
}

inline Engine::Turn::~Turn() {
  engine.StandIn();
  if (Pin::AnyDropped()) Pin::Sweep(env_);
  engine.mutex_.unlock();
}

}  // namespace mpi_ioc
