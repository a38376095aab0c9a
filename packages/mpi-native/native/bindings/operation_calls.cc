// The calls behind Communicator, and the collecting of events.
#include <algorithm>

#include "bindings/arguments.h"
#include "engine/blocking.h"
#include "engine/engine.h"

namespace mpi_ioc {
namespace {

// In the order of `WaitMode` in src/addon/addon.ts.
enum WaitMode { kByEvent, kPoll, kSpin, kBlock };

// JavaScript sees these as `outcome`.
double outcome[std::extent_v<decltype(Event::values)>];

// The arguments of BlockShort, as src/operations/short-calls.ts lays them out.
constexpr int kShortRoom = 32;
int32_t short_numbers[6];
double short_values[2 * kShortRoom];

void SetOutcome(const Event& event) {
  if (event.failure.code) throw event.failure;
  std::copy(std::begin(event.values), std::end(event.values), outcome);
}

// Returns true if the call has ended, and false if an event will follow. It needs the lock.
bool StartOrRun(uint32_t id, uint32_t communicator, Call& call, int wait_mode) {
  Communicator& members = engine.communicators.At(communicator);
  Validate(call, members);
  if (wait_mode == kBlock && call.collective()) {
    Require(call.plain(), "a collective that has a blocking form");
    RunBlocking(members, call);
    return true;
  }
  const Operations::Waiting waiting{wait_mode >= kSpin, engine.crowded(), wait_mode == kBlock};
  Event event{id};
  if (wait_mode == kByEvent) {
    engine.operations.Start(id, members, std::move(call));
  } else if (engine.operations.RunAlone(id, members, call, waiting, event)) {
    SetOutcome(event);
    return true;
  }
  engine.TickWithin(Engine::kLongestPause);
  return false;
}

template <typename T, size_t kLength>
void ExportMemory(Napi::Object exports, const char* name, T (&elements)[kLength]) {
  const auto memory = Napi::ArrayBuffer::New(exports.Env(), elements, sizeof elements);
  exports.Set(name, Napi::TypedArrayOf<T>::New(exports.Env(), kLength, memory, 0));
}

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
  const int wait_mode = args.Integer(7, kByEvent, kBlock, "a wait mode");

  Engine::Turn turn(args.env);
  if (StartOrRun(id, communicator, call, wait_mode)) return nullptr;
  engine.operations.PinNewest(args.env);
  return Napi::Boolean::New(args.env, true);
}

napi_value Finish(const Arguments& args) {
  SetOutcome(AwaitEvent(args.env, args.Id(0)));
  return nullptr;
}

Elements ShortArray(int count, double* values) {
  Require(count >= -1 && count <= kShortRoom, "a short array");
  // No JavaScript array stands behind it, so this only says that it is there.
  const auto present = reinterpret_cast<napi_value>(values);
  return count < 0 ? Elements{} : Elements{present, values, static_cast<size_t>(count), kDouble};
}

napi_value BlockShort(const Arguments& args) {
  // Beyond the ids that JavaScript gives.
  constexpr uint32_t kId = 1u << 31;
  const auto [communicator, number, peer, detail, data_count, into_count] = short_numbers;
  const auto kind = static_cast<Kind>(number);
  Require(kind == Kind::kSend || kind == Kind::kReceive || kind == Kind::kAllreduce, "a kind of short call");
  Call call{
      kind, ShortArray(data_count, short_values), ShortArray(into_count, short_values + kShortRoom), peer, detail, {},
      {}};
  {
    Engine::Turn turn(args.env);
    if (StartOrRun(kId, communicator, call, kBlock)) return nullptr;
  }
  SetOutcome(AwaitEvent(args.env, kId));
  return nullptr;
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
  ExportMemory(exports, "outcome", outcome);
  ExportMemory(exports, "shortNumbers", short_numbers);
  ExportMemory(exports, "shortValues", short_values);
  Export<BlockShort, 0>(exports, "blockShort");
  Export<Begin, 10>(exports, "begin");
  Export<Finish, 1>(exports, "finish");
  Export<HasMessage, 2>(exports, "hasMessage");
  Export<Free, 1>(exports, "free");
  Export<CancelReceives, 0>(exports, "cancelReceives");
  Export<Collect, 1>(exports, "collect");
  Export<Rest, 0>(exports, "rest");
  Export<SetKeepAlive, 1>(exports, "keepAlive");
}

}  // namespace mpi_ioc
