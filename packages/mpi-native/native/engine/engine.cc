#include "engine/engine.h"

#include <signal.h>
#include <unistd.h>

#include <algorithm>

#include "process/report.h"
#include "support/spin.h"

namespace mpi_ioc {
namespace {

void Die(const std::string& report) {
  Report(report);
  // Hydra overlooks an exit code from a rank that has not finished MPI_Init, but not a signal.
  kill(getpid(), SIGKILL);
}

}  // namespace

// Never destroyed: the progress thread may still run while the process exits.
Engine& engine = *new Engine();

void Engine::CallRoll(RollCall roll_call, std::string report) {
  roll_call_ = roll_call;
  rank_gone_ = std::move(report);
}

void Engine::Start(napi_env env, napi_value wake, Nanoseconds limit, std::string overdue) {
  int initialized = 0;
  Check(mpi.Initialized(&initialized));
  if (initialized) {
    throw Failure{"ERR_MPI_INIT_FAILED", "Other code in this process has started MPI. Let init() be the first."};
  }
  auto forget = [](napi_env, void*, void*) {
    std::lock_guard lock(engine.mutex_);
    engine.wake_ = nullptr;
  };
  napi_value name;
  napi_create_string_utf8(env, "mpi-native", NAPI_AUTO_LENGTH, &name);
  const napi_status status =
      napi_create_threadsafe_function(env, wake, nullptr, name, 0, 1, nullptr, forget, nullptr, nullptr, &wake_);
  Require(status == napi_ok, "a function");
  KeepAlive(env, false);

  BlockWithin(limit, std::move(overdue));
  progress_thread_.Start([] { return engine.Step(); });
  if (!mpi.Start()) {
    state = State::kEnded;
    throw Failure{"ERR_MPI_INIT_FAILED",
                  "MPI did not start with MPI_THREAD_SERIALIZED. Use a build of MPI that supports threads."};
  }
  Check(mpi.Comm_set_errhandler(mpi.comm_self, mpi.errors_return));
  communicators.Add(mpi.comm_world);
  std::lock_guard lock(mutex_);
  roll_call_ = {};
  state = State::kRunning;
}

void Engine::Finalize(Nanoseconds limit, std::string overdue) {
  BlockWithin(limit, std::move(overdue));
  progress_thread_.Kick();
  const int error = mpi.Finalize();
  state = State::kEnded;
  progress_thread_.Stop();
  if (error) throw Failure{"ERR_MPI_CALL_FAILED", "MPI_Finalize failed. Look for MPI's own report."};
}

void Engine::BlockWithin(Nanoseconds limit, std::string overdue) {
  std::lock_guard lock(mutex_);
  deadline_ = limit ? Now() + limit : 0;
  overdue_ = std::move(overdue);
  state = State::kBlocked;
}

void Engine::Abort(int code) {
  // MPI_Abort itself can hang, as when the launcher has gone.
  signal(SIGALRM, SIG_DFL);
  alarm(2);
  if (state == State::kRunning) {
    for (const Nanoseconds deadline = Now() + kSecond / 2; Now() < deadline; Sleep(kShortestPause)) {
      if (!mutex_.try_lock()) continue;
      mpi.Abort(mpi.comm_world, code);
      break;
    }
  }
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
  if (!events.empty() || operations.activity().Recent()) return false;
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
  std::unique_lock lock(mutex_, std::try_to_lock);
  if (!lock) {
    // JavaScript is in the addon, and ticks for us on its way out. It may just have looked, so come back soon.
    tick_owed_ = true;
    return kBusyPause / 2;
  }
  if (state != State::kRunning) return MindBlockedCall();
  Tick();
  return pause_ = NextPause();
}

Nanoseconds Engine::MindBlockedCall() {
  if (state != State::kBlocked) return ProgressThread::kUntilKicked;
  const Nanoseconds left = deadline_ ? deadline_ - Now() : ProgressThread::kUntilKicked;
  if (left <= 0) Die(overdue_);
  if (!roll_call_.wanted()) return left;
  if (roll_call_.RankIsGone()) Die(rank_gone_);
  return std::min(left, RollCall::kInterval);
}

// Pausing for an eighth of the time since anything moved adds at most that share to any wait.
Nanoseconds Engine::NextPause() {
  const Nanoseconds now = Now();
  Nanoseconds pause = ProgressThread::kUntilKicked;
  auto consider = [&](Activity& activity, bool urgent) {
    const Nanoseconds shortest = urgent ? kShortestPause : kBusyPause;
    pause = std::min(pause, std::clamp(activity.IdleFor(now) / 8, shortest, kLongestPause));
  };
  if (operations.unfinished()) consider(operations.activity(), resting_);
  for (const auto& link : links) consider(link->activity(), link->urgent());
  return pause;
}

void Engine::Progress(bool all_links) {
  try {
    operations.Progress();
  } catch (const Failure& failure) {
    events.push_back({kNobody, {}, failure});
  } catch (const std::bad_alloc&) {
    events.push_back({kNobody, {}, OutOfMemory()});
  }
  for (const auto& link : links) {
    if (all_links || link->closing()) link->Tick();
  }
  auto closed = [](const auto& link) { return link->closed(); };
  links.erase(std::remove_if(links.begin(), links.end(), closed), links.end());
}

void Engine::Tick() {
  tick_owed_ = false;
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
