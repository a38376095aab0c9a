// Watching the other ranks, and ending the job when this one fails.
#include "bindings/arguments.h"
#include "engine/engine.h"
#include "link/heartbeats.h"

namespace mpi_ioc {
namespace {

int ExitCode(const Arguments& args) { return args.Integer(0, 1, 255, "an exit code from 1 to 255"); }

napi_value SuspectFailure(const Arguments& args) {
  const int code = ExitCode(args);
  const Nanoseconds limit = args.Milliseconds(2);
  watchdog.ending.Suspect(code, args.Text(1));
  if (limit) watchdog.AbortWithin(limit);
  return nullptr;
}

napi_value DeclareFailure(const Arguments& args) {
  const int code = ExitCode(args);
  const Nanoseconds limit = args.Milliseconds(2);
  watchdog.ending.Declare(code, args.Text(1));
  if (limit) watchdog.AbortWithin(limit);
  return nullptr;
}

napi_value AbortIfFailed(const Arguments&) {
  engine.AbortIfFailed();
  return nullptr;
}

napi_value AnnounceExit(const Arguments&) {
  watchdog.ending.Acquit();
  engine.AbortIfFailed();
  pings.StopAnswering();
  watchdog.AnnounceLeaving();
  return nullptr;
}

napi_value GatherHost(const Arguments& args) {
  Engine::Turn turn(args.env);
  // MPI may still hold sends that it has called complete. A probe that finds nothing moves them along.
  int found;
  Status status;
  Check(mpi.Iprobe(mpi.abi->any_source, mpi.abi->any_tag, mpi.comm_self, &found, &status));
  return Napi::Boolean::New(args.env, watchdog.GatherHost());
}

napi_value Remark(const Arguments& args) {
  const uint32_t wait = args.Id(0);
  const Nanoseconds delay = args.Milliseconds(1);
  watchdog.Remark(wait, delay, args.Text(2));
  return nullptr;
}

napi_value SuspendedMs(const Arguments& args) {
  return Napi::Number::New(args.env, static_cast<double>(watchdog.SuspendedTime()) / kMillisecond);
}

int Translate(int rank, Handle from, Handle to) {
  int translated = 0;
  Handle from_group = 0, to_group = 0;
  Check(mpi.Comm_group(from, &from_group));
  Check(mpi.Comm_group(to, &to_group));
  Check(mpi.Group_translate_ranks(from_group, 1, &rank, to_group, &translated));
  Check(mpi.Group_free(&from_group));
  Check(mpi.Group_free(&to_group));
  return translated;
}

napi_value WorldRank(const Arguments& args) {
  Engine::Turn turn(args.env);
  const Communicator& communicator = engine.communicators.At(args.Id(0));
  const int rank = args.Integer(1, 0, communicator.size - 1, "a rank");
  return Napi::Number::New(args.env, Translate(rank, communicator.handle, mpi.comm_world));
}

napi_value FindLeaver(const Arguments& args) {
  const std::vector<int> leavers = watchdog.Leavers();
  Engine::Turn turn(args.env);
  const int world_size = engine.communicators.At(Communicators::kWorld).size;
  const Handle comm = engine.communicators.At(args.Id(0)).handle;
  for (const int leaver : leavers) {
    if (leaver < 0 || leaver >= world_size) continue;
    if (Translate(leaver, mpi.comm_world, comm) != mpi.abi->undefined) {
      return Napi::Number::New(args.env, leaver);
    }
  }
  return nullptr;
}

napi_value OpenHeartbeat(const Arguments& args) {
  const uint32_t id = args.Id(0);
  Engine::Turn turn(args.env);
  heartbeats.Open(id, engine.communicators.Remove(id));
  engine.TickWithin(Heartbeats::kInterval);
  return nullptr;
}

std::vector<std::string> Words(const std::string& text) {
  std::vector<std::string> words;
  for (size_t start = 0; start < text.size(); start += words.back().size() + 1) {
    words.push_back(text.substr(start, text.find(' ', start) - start));
  }
  return words;
}

napi_value ExpectHeartbeat(const Arguments& args) {
  const uint32_t id = args.Id(0);
  const Nanoseconds limit = args.Milliseconds(1);
  const bool remote = args.Flag(2);
  watchdog.ExpectBeats(id, {limit, remote, Words(args.Text(3)), args.Text(4), args.Text(5)});
  return nullptr;
}

napi_value DataFlowed(const Arguments& args) {
  static Traffic traffic;
  return Napi::Boolean::New(args.env, traffic.Flowed());
}

napi_value CloseHeartbeat(const Arguments& args) {
  Engine::Turn turn(args.env);
  heartbeats.Close(args.Id(0));
  return nullptr;
}

napi_value CloseHeartbeats(const Arguments& args) {
  Engine::Turn turn(args.env);
  return Napi::Boolean::New(args.env, heartbeats.CloseAll());
}

}  // namespace

void ExportWatchCalls(Napi::Object exports) {
  Export<SuspectFailure, 3>(exports, "suspectFailure");
  Export<DeclareFailure, 3>(exports, "declareFailure");
  Export<AbortIfFailed, 0>(exports, "abortIfFailed");
  Export<AnnounceExit, 0>(exports, "announceExit");
  Export<GatherHost, 0>(exports, "gatherHost");
  Export<Remark, 3>(exports, "remark");
  Export<SuspendedMs, 0>(exports, "suspendedMs");
  Export<WorldRank, 2>(exports, "worldRank");
  Export<FindLeaver, 1>(exports, "findLeaver");
  Export<OpenHeartbeat, 1>(exports, "heartbeatOpen");
  Export<ExpectHeartbeat, 6>(exports, "heartbeatExpect");
  Export<DataFlowed, 0>(exports, "dataFlowed");
  Export<CloseHeartbeat, 1>(exports, "heartbeatClose");
  Export<CloseHeartbeats, 0>(exports, "heartbeatCloseAll");
}

}  // namespace mpi_ioc
