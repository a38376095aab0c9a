#include "engine/blocking.h"

#include <algorithm>

#include "engine/progress_hook.h"
#include "support/spin.h"

namespace mpi_ioc {
namespace {

void Poll() {
  Attempt(engine.events, kNobody, [] { engine.operations.Progress(); });
}

// The exception of a tick must not unwind through MPI.
void StandIn() noexcept { engine.StandIn(); }

void RequireNothingElseToDo() {
  if (!engine.operations.unfinished() && engine.links.empty() && !watchdog.ExpectsBeats()) return;
  throw Failure{"ERR_MPI_BUSY",
                "With this MPI, a blocking collective would hold up the unfinished calls, transports and heartbeats of "
                "this rank. Use the awaited form on every rank, or Open MPI, or an MPICH that runs over UCX."};
}

}  // namespace

Event AwaitEvent(napi_env env, uint32_t id) {
  Events& events = engine.events;
  for (Nanoseconds pause = 0;; Sleep(pause)) {
    Engine::Turn turn(env);
    auto found = events.end();
    auto poll = [&] {
      Poll();
      engine.StandIn();
      found = std::find_if(events.begin(), events.end(), [id](auto& event) { return event.id == id || !event.id; });
      return found != events.end();
    };
    auto lively = [] { return engine.operations.activity().Recent() || engine.operations.transferring(); };
    bool came = poll() || poll();
    while (!came && lively()) came = Spin(engine.crowded(), poll);
    if (came) {
      // A failure of MPI itself stays, since it has to end the job.
      const Event event = *found;
      if (event.id == id) events.erase(found);
      return event;
    }
    pause = std::min(engine.operations.activity().IdleFor(Now()) / 8, Engine::kLongestPause);
  }
}

void RunBlocking(Communicator& communicator, Call& call) {
  if (!ProgressHook::Available()) RequireNothingElseToDo();
  // MPI has to be given the collectives in the order of the calls.
  while (engine.operations.HoldsCollectives(communicator)) {
    Poll();
    engine.StandIn();
    YieldIfCheap();
  }
  const ProgressHook hook(StandIn);
  engine.operations.RunBlocking(communicator, call);
}

}  // namespace mpi_ioc
