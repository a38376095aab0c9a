// Opening, starting and ending MPI.
#include <sys/socket.h>

#include "bindings/arguments.h"
#include "engine/engine.h"
#include "process/last_resort.h"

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
  library.Set("family", NameOf(mpi.family));
  library.Set("path", mpi.path);
  library.Set("version", mpi.version);
  return library;
}

napi_value SocketPeer(const Arguments& args) {
  ucred peer{};
  socklen_t size = sizeof peer;
  const bool known =
      getsockopt(args.Integer(0, 0, INT_MAX, "a descriptor"), SOL_SOCKET, SO_PEERCRED, &peer, &size) == 0;
  return Napi::Number::New(args.env, known ? peer.pid : 0);
}

// See `Host` in src/addon/addon.ts.
Watchdog::Host ReadHost(const Napi::Object& from) {
  auto field = [&](const char* name, napi_valuetype type) {
    const Napi::Value value = from.Get(name);
    Require(value.Type() == type, "a description of this host");
    return value;
  };
  auto text = [&](const char* name) { return field(name, napi_string).As<Napi::String>().Utf8Value(); };
  auto number = [&](const char* name) { return field(name, napi_number).As<Napi::Number>().Int32Value(); };
  Watchdog::Host host{text("who"),        text("job"),
                      number("place"),    number("rank"),
                      number("lifeline"), {number("daemon"), text("placeVariable"), text("jobMark"), {}}};
  const Napi::Array names = field("names", napi_object).As<Napi::Array>();
  Require(names.IsArray(), "the names of this host's ranks");
  for (uint32_t i = 0; i < names.Length(); i++) host.roll.names.push_back(names.Get(i).ToString());
  NoteSlurmStep(text("slurmStep"));
  return host;
}

napi_value Start(const Arguments& args) {
  const napi_value wake = args.Function(0);
  const napi_value alert = args.Function(1);
  const Napi::Object description(args.env, args[2]);
  Require(description.IsObject(), "a description of this host");
  const Nanoseconds limit = args.Milliseconds(3);
  std::string overdue = args.Text(4);
  Require(mpi.abi && engine.state == Engine::State::kNew, "MPI to be started once, after openLibrary()");
  Watchdog::Host host = ReadHost(description);
  engine.NoteRanksOnHost(host.roll.names.size());
  watchdog.SetLimit(Watchdog::kBlockedCall, limit, std::move(overdue));
  engine.Start(args.env, wake, alert, std::move(host));
  const Communicator& world = engine.communicators.At(Communicators::kWorld);
  Napi::Object result = Napi::Object::New(args.env);
  result.Set("id", Communicators::kWorld);
  result.Set("rank", world.rank);
  result.Set("size", world.size);
  return result;
}

napi_value Finalize(const Arguments& args) {
  {
    Engine::Turn turn(args.env);
    Require(engine.links.empty() && !engine.operations.unfinished(), "every link and operation to have ended");
  }
  engine.Finalize();
  return nullptr;
}

}  // namespace

void ExportProcessCalls(Napi::Object exports) {
  Export<AdoptAddon, 1>(exports, "adopt");
  Export<OpenLibrary, 2>(exports, "openLibrary");
  Export<SocketPeer, 1>(exports, "socketPeer");
  Export<Start, 5>(exports, "start");
  Export<Finalize, 0>(exports, "finalize");
}

}  // namespace mpi_ioc
