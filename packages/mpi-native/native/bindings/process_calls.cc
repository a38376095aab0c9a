// Opening, starting and ending MPI.
#include "bindings/arguments.h"
#include "engine/engine.h"
#include "process/report.h"

namespace mpi_ioc {
namespace {

bool adopted = false;

napi_value AdoptAddon(const Arguments& args) {
  Adopt(args.env, args.Function(0));
  adopted = true;
  return nullptr;
}

napi_value OpenLibrary(const Arguments& args) {
  const std::string file = args.Text(0);
  const std::string family = args.Text(1);
  Require(adopted && !mpi.abi, "one library to be opened, after adopt()");
  Require(!file.empty(), "the name of a library");
  mpi.Open(file, family);
  Napi::Object library = Napi::Object::New(args.env);
  library.Set("abi", mpi.abi->name);
  library.Set("path", mpi.path);
  library.Set("version", mpi.Version());
  return library;
}

napi_value Start(const Arguments& args) {
  const napi_value wake = args.Function(0);
  const int ranks_on_host = args.Integer(1, 1, INT_MAX, "a number of ranks");
  const Nanoseconds limit = args.Integer(2, 0, INT_MAX, "a time in milliseconds") * kMillisecond;
  std::string overdue = args.Text(3);
  const int proxy = args.Integer(4, 0, INT_MAX, "a process id");
  std::string rank_gone = args.Text(5);
  Require(mpi.abi && engine.state == Engine::State::kNew, "MPI to be started once, after openLibrary()");
  engine.NoteRanksOnHost(ranks_on_host);
  engine.CallRoll({proxy, ranks_on_host}, std::move(rank_gone));
  engine.Start(args.env, wake, limit, std::move(overdue));
  const Communicator& world = engine.communicators.At(Communicators::kWorld);
  Napi::Object result = Napi::Object::New(args.env);
  result.Set("id", Communicators::kWorld);
  result.Set("rank", world.rank);
  result.Set("size", world.size);
  return result;
}

napi_value Finalize(const Arguments& args) {
  const Nanoseconds limit = args.Integer(0, 0, INT_MAX, "a time in milliseconds") * kMillisecond;
  std::string overdue = args.Text(1);
  {
    Engine::Turn turn(args.env);
    Require(engine.links.empty() && !engine.operations.unfinished(), "every link and operation to have ended");
  }
  engine.Finalize(limit, std::move(overdue));
  return nullptr;
}

napi_value Abort(const Arguments& args) {
  const int code = args.Integer(0, 1, 255, "an exit code from 1 to 255");
  Report(args.Text(1));
  engine.Abort(code);
}

}  // namespace

void ExportProcessCalls(Napi::Object exports) {
  Export<AdoptAddon, 1>(exports, "adopt");
  Export<OpenLibrary, 2>(exports, "openLibrary");
  Export<Start, 6>(exports, "start");
  Export<Finalize, 2>(exports, "finalize");
  Export<Abort, 2>(exports, "abort");
}

}  // namespace mpi_ioc
