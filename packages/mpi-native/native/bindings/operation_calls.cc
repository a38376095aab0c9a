// The calls behind Communicator, and the collecting of events.
#include <algorithm>

#include "bindings/arguments.h"
#include "engine/engine.h"

namespace mpi_ioc {
namespace {

// In the order of `WaitMode` in src/addon/addon.ts.
enum WaitMode { kByEvent, kPoll, kSpin };

// JavaScript sees these as `outcome`.
double outcome[std::extent_v<decltype(Event::values)>];

napi_value Begin(const Arguments& args) {
  const uint32_t id = args.Id(0);
  const uint32_t communicator = args.Id(1);
  const auto kind = static_cast<Kind>(args.Integer(2, 0, static_cast<int>(Kind::kCount) - 1, "a kind of operation"));
  // Even finding an argument undefined takes time that a short send would notice.
  auto parts = [&](size_t index) { return HasCounts(kind) ? Parts(args.ElementsAt(index)) : Parts(); };
  Call call{kind,
            args.ElementsAt(3),
            args.ElementsAt(4),
            args.Integer(5, kAny, INT_MAX, "a rank or a colour"),
            args.Integer(6, INT_MIN, INT_MAX, "a tag, a reduction or a key"),
            parts(8),
            parts(9)};
  const int wait_mode = args.Integer(7, kByEvent, kSpin, "a wait mode");

  Engine::Turn turn(args.env);
  Communicator& members = engine.communicators.At(communicator);
  Validate(call, members);
  Event event{id};
  if (wait_mode == kByEvent) {
    engine.operations.Start(id, members, std::move(call));
  } else if (engine.operations.RunAlone(id, members, call, {wait_mode == kSpin, engine.crowded()}, event)) {
    std::copy(std::begin(event.values), std::end(event.values), outcome);
    return nullptr;
  }
  engine.operations.PinNewest(args.env);
  engine.TickWithin(Engine::kLongestPause);
  return Napi::Boolean::New(args.env, true);
}

napi_value HasMessage(const Arguments& args) {
  Engine::Turn turn(args.env);
  const Handle comm = engine.communicators.At(args.Id(0)).handle;
  return Napi::Boolean::New(args.env, engine.operations.HasMessage(comm, args.Integer(1, 0, INT_MAX, "a tag")));
}

napi_value Free(const Arguments& args) {
  Engine::Turn turn(args.env);
  Handle comm = engine.communicators.Remove(args.Id(0)).handle;
  engine.operations.Forget(comm);
  Check(mpi.Comm_free(&comm));
  return nullptr;
}

napi_value CancelReceives(const Arguments& args) {
  Engine::Turn turn(args.env);
  engine.operations.CancelReceives();
  return nullptr;
}

napi_value Collect(const Arguments& args) {
  const bool spin = args.Flag(0);
  Events events;
  {
    Engine::Turn turn(args.env);
    events = engine.Collect(spin);
  }
  if (events.empty()) return nullptr;
  Napi::Array flat = Napi::Array::New(args.env);
  uint32_t next = 0;
  for (const Event& event : events) {
    flat.Set(next++, event.id);
    flat.Set(next++, event.failure.code ? ToError(args.env, event.failure) : Napi::Env(args.env).Undefined());
    for (const int64_t value : event.values) flat.Set(next++, static_cast<double>(value));
  }
  return flat;
}

napi_value Rest(const Arguments& args) {
  Engine::Turn turn(args.env);
  return Napi::Boolean::New(args.env, engine.Rest());
}

napi_value SetKeepAlive(const Arguments& args) {
  KeepAlive(args.env, args.Flag(0));
  return nullptr;
}

}  // namespace

void ExportOperationCalls(Napi::Object exports) {
  const auto memory = Napi::ArrayBuffer::New(exports.Env(), outcome, sizeof outcome);
  exports.Set("outcome", Napi::Float64Array::New(exports.Env(), std::size(outcome), memory, 0));
  Export<Begin, 10>(exports, "begin");
  Export<HasMessage, 2>(exports, "hasMessage");
  Export<Free, 1>(exports, "free");
  Export<CancelReceives, 0>(exports, "cancelReceives");
  Export<Collect, 1>(exports, "collect");
  Export<Rest, 0>(exports, "rest");
  Export<SetKeepAlive, 1>(exports, "keepAlive");
}

}  // namespace mpi_ioc
