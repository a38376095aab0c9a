#include "engine/engine.h"

#include <unistd.h>

#include <algorithm>
#include <cstdlib>

#include "link/heartbeats.h"
#include "memory/doorbell.h"
#include "memory/heap.h"
#include "process/last_resort.h"
#include "process/report.h"
#include "support/spin.h"

namespace mpi_ioc {
namespace {

// It does not keep the event loop running. Node calls `forget` when it may no longer be used.
napi_threadsafe_function ForOtherThreads(napi_env env, napi_value function, napi_finalize forget) {
  napi_value name;
  napi_create_string_utf8(env, "mpi-native", NAPI_AUTO_LENGTH, &name);
  napi_threadsafe_function result;
  const napi_status status =
      napi_create_threadsafe_function(env, function, nullptr, name, 0, 1, nullptr, forget, nullptr, nullptr, &result);
  Require(status == napi_ok, "a function");
  napi_unref_threadsafe_function(env, result);
  return result;
}

}  // namespace

// Never destroyed: the progress thread may still run while the process exits.
Engine& engine = *new Engine();

void Engine::Start(napi_env env, napi_value wake, napi_value alert, Watchdog::Host host) {
  int initialized = 0;
  Check(mpi.Initialized(&initialized));
  if (initialized) {
    throw Failure{"ERR_MPI_INIT_FAILED", "Other code in this process has started MPI. Let init() be the first."};
  }
  wake_ = ForOtherThreads(env, wake, [](napi_env, void*, void*) {
    std::lock_guard lock(engine.mutex_);
    engine.wake_ = nullptr;
  });
  alert_ = ForOtherThreads(env, alert, [](napi_env, void*, void*) {
    std::lock_guard lock(engine.alert_mutex_);
    engine.alert_ = nullptr;
  });

  Become(State::kStarting);
  watchdog.Start(std::move(host), {[] { return engine.Alert(); }, [] { engine.AbortIfFailed(); }});
  // An exit listener that throws, or calls process.exit(), takes the process past our own.
  std::atexit([] { engine.AbortIfFailed(); });
  progress_thread_.Start([] { return engine.Step(); });
  const bool started = mpi.Start();
  watchdog.NoteStarted();
  watchdog.ClearLimit(Watchdog::kBlockedCall);
  watchdog.ClearLimit(Watchdog::kRemark);
  if (!started) {
    state = State::kEnded;
    throw Failure{"ERR_MPI_INIT_FAILED",
                  "MPI did not start with MPI_THREAD_SERIALIZED. Use a build of MPI that supports threads."};
  }
  Check(mpi.Comm_set_errhandler(mpi.comm_self, mpi.errors_return));
  communicators.Add(mpi.comm_world);
  std::lock_guard lock(mutex_);
  if (communicators.At(Communicators::kWorld).size > 1) pings.Start();
  state = State::kRunning;
  if (heartbeats.any()) TickWithin(Heartbeats::kInterval);
}

void Engine::Finalize() {
  Become(State::kFinalizing);
  const int error = mpi.Finalize();
  state = State::kEnded;
  progress_thread_.Stop();
  watchdog.Stop();
  if (error) throw Failure{"ERR_MPI_CALL_FAILED", "MPI_Finalize failed. Look for MPI's own report."};
}

void Engine::Become(State next) {
  std::lock_guard lock(mutex_);
  state = next;
}

bool Engine::Alert() {
  std::lock_guard lock(alert_mutex_);
  return state == State::kRunning && alert_ &&
         napi_call_threadsafe_function(alert_, nullptr, napi_tsfn_nonblocking) == napi_ok;
}

void Engine::AbortIfFailed() {
  // MPI_Abort may itself call exit().
  static thread_local bool entered = false;
  if (std::exchange(entered, true)) return;
  if (const int code = watchdog.ending.Take()) Abort(code);
  entered = false;
}

void Engine::Abort(int code) {
  // The other thread is at it.
  while (aborting_.exchange(true)) Sleep(kSecond);
  // MPI_Abort itself can hang, as when the launcher has gone or waits for the reader of its output.
  // Hydra overlooks an exit code from a rank that has not finished MPI_Init, but not a signal.
  KillJobAfter(2, state == State::kRunning || state == State::kFinalizing ? code : 0);
  watchdog.AnnounceAbort(code);
  if (state == State::kEnded) _exit(code);
  abort_code_ = code;
  const Nanoseconds deadline = Now() + kSecond / 2;
  for (; state == State::kRunning && Now() < deadline; Sleep(kShortestPause)) {
    if (!mutex_.try_lock()) continue;
    if (state != State::kRunning) break;
    AbortThroughMpi(code);
  }
  KillJob();
}

void Engine::AbortThroughMpi(int code) {
  // MPICH prints before it tells Hydra. Were it to block there, Hydra could give the job any code, even 0.
  AbandonFullStreams();
  mpi.Abort(mpi.comm_world, code);
  _exit(code);
}

void Engine::NoteRanksOnHost(int ranks) {
  static const long cores = sysconf(_SC_NPROCESSORS_ONLN);
  crowded_ |= ranks > cores;
}

Events Engine::Collect(bool spin) {
  woken_ = resting_ = false;
  auto poll = [this] {
    Progress(false);
    return !events.empty();
  };
  if (!poll() && spin) Spin(crowded_, poll);
  return std::exchange(events, {});
}

bool Engine::Rest() {
  if (!events.empty() || operations.activity().Recent() || operations.transferring()) return false;
  for (const auto& link : links) {
    if (link->closing() && link->activity().Recent()) return false;
  }
  resting_ = true;
  TickWithin(kShortestPause);
  return true;
}

void Engine::TickWithin(Nanoseconds pause) {
  if (pause_ <= pause) return;
  pause_ = pause;
  progress_thread_.Kick();
}

Nanoseconds Engine::Step() {
  TrimHeapIfDue();
  std::unique_lock lock(mutex_, std::try_to_lock);
  if (!lock) {
    // JavaScript is in the addon, and ticks for us on its way out. It may just have looked, so come back soon.
    tick_owed_ = true;
    heartbeats.TickIfLent();
    return kBusyPause / 2;
  }
  if (state != State::kRunning) return ProgressThread::kUntilKicked;
  // Before the tick, so that what it misses rings.
  Doorbell::Own().Listen(std::any_of(links.begin(), links.end(), [](const auto& link) { return link->Dozing(); }));
  Tick();
  return pause_ = NextPause();
}

// Pausing for an eighth of the time since anything moved adds at most that share to any wait.
Nanoseconds Engine::NextPause() {
  const Nanoseconds now = Now();
  Nanoseconds pause = heartbeats.any() ? Heartbeats::kInterval : ProgressThread::kUntilKicked;
  auto consider = [&](Activity& activity, bool urgent) {
    const Nanoseconds shortest = urgent ? kShortestPause : kBusyPause;
    pause = std::min(pause, std::clamp(activity.IdleFor(now) / 8, shortest, kLongestPause));
  };
  if (operations.unfinished()) consider(operations.activity(), resting_);
  for (const auto& link : links) consider(link->activity(), link->Urgent());
  return pause;
}

void Engine::Progress(bool all_links) {
  Attempt(events, kNobody, [this] { operations.Progress(); });
  // A link needs no such note: it has only so many small chunks in MPI at a time.
  watchdog.NoteLargeCall(operations.any_large());
  for (const auto& link : links) {
    if (all_links || link->closing()) link->Tick();
  }
  auto closed = [](const auto& link) { return link->closed(); };
  links.erase(std::remove_if(links.begin(), links.end(), closed), links.end());
}

void Engine::Tick() {
  tick_owed_ = false;
  heartbeats.Tick();
  // MPI may need one call to take a message in and another to report it.
  Progress(true);
  if (events.empty()) Progress(true);
  if ((!events.empty() || Pin::AnyDropped()) && wake_ && !std::exchange(woken_, true)) {
    napi_call_threadsafe_function(wake_, nullptr, napi_tsfn_nonblocking);
  }
}

void KeepAlive(napi_env env, bool alive) {
  if (engine.wake_) (alive ? napi_ref_threadsafe_function : napi_unref_threadsafe_function)(env, engine.wake_);
}

}  // namespace mpi_ioc
