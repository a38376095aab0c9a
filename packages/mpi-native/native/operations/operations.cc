#include "operations/operations.h"

#include <algorithm>

namespace mpi_ioc {
namespace {

// MPICH ends the process when it runs out of requests, at about 260,000.
constexpr size_t kMostRequests = 100000;

// A large array is polled for as long as it would take at 1 GB/s. The limit bounds what a late peer costs in CPU.
constexpr size_t kLargeBytes = 1 << 20;
constexpr Nanoseconds kTimeAByte = 1;
constexpr Nanoseconds kLongestTransfer = 100 * kMillisecond;

}  // namespace

void Operations::Start(uint32_t id, Communicator& communicator, Call call) {
  if (unfinished_ - seekers_ >= kMostRequests) {
    throw Failure{"ERR_MPI_LIMIT", "100,000 operations are unfinished. Await some of them before starting more."};
  }
  // A tag that MPI refuses has to fail this call, not a later poll.
  if (call.kind != Kind::kSplit && call.detail > kSafeTag) HasMessage(communicator.handle, call.detail);
  OwnedOperation operation = Admit(id, communicator, std::move(call));
  if (operation->call.seeks()) return Seek(std::move(operation));
  if (!operation->call.collective()) return Launch(std::move(operation));
  CollectiveQueue& queue = TrafficOn(communicator.handle).collectives;
  queue.Add(std::move(operation));
  LaunchCollectives(queue);
}

void Operations::PinNewest(napi_env env) {
  Operation* operation = std::exchange(newest_, nullptr);
  if (!operation) return;
  if (const napi_value array = operation->call.data.array) {
    operation->data = Pin(env, array);
    operation->data_memory = BackingStoreOf(env, array);
  }
  if (const napi_value array = operation->call.into.array) {
    operation->into = Pin(env, array);
    operation->into_memory = BackingStoreOf(env, array);
  }
}

void Operations::RunBlocking(const Communicator& communicator, Call& call) {
  const bool large = call.byte_length() >= kLargeBytes;
  large_ += large;
  try {
    Run(call, communicator);
  } catch (...) {
    large_ -= large;
    throw;
  }
  large_ -= large;
}

void Operations::Progress() {
  auto serve = [this](OwnedOperation seeker, const Message& message) { Serve(std::move(seeker), message); };
  for (Matcher* matcher : seeking_) {
    if (matcher->Match(serve)) activity_.Note();
  }
  auto idle = [](const Matcher* matcher) { return !matcher->waiting(); };
  seeking_.erase(std::remove_if(seeking_.begin(), seeking_.end(), idle), seeking_.end());
  // Where some have finished, more may have. But a long queue of collectives must not hold up the event loop.
  constexpr int kMostRounds = 8;
  for (int round = 0; round < kMostRounds && !requests_.empty(); round++) {
    if (!TestRequests()) break;
  }
}

void Operations::CancelReceives() {
  for (Matcher* matcher : std::exchange(seeking_, {})) {
    matcher->Clear([this](Operation& seeker) { Finish(seeker, 0, {}); });
  }
  seekers_ = 0;
}

bool Operations::HasMessage(Handle comm, int tag) {
  int found = 0;
  Status status;
  Check(mpi.Iprobe(mpi.abi->any_source, tag, comm, &found, &status));
  return found || TrafficOn(comm).matcher.HasUnmatched({kAny, tag});
}

void Operations::Forget(Handle comm) {
  seeking_.erase(std::remove(seeking_.begin(), seeking_.end(), &TrafficOn(comm).matcher), seeking_.end());
  traffic_.erase(comm);
}

OwnedOperation Operations::Admit(uint32_t id, Communicator& communicator, Call call) {
  OwnedOperation operation(new Operation{id, communicator, std::move(call)});
  newest_ = operation.get();
  communicator.operations++;
  unfinished_++;
  activity_.Note();
  return operation;
}

void Operations::Seek(OwnedOperation seeker) {
  Matcher& matcher = TrafficOn(seeker->communicator.handle).matcher;
  const bool listed = matcher.waiting();
  seekers_++;
  // An unmatched message is out of MPI's queue by now, so a program that went on would have lost it.
  auto serve = [this](OwnedOperation served, const Message& message) { Serve(std::move(served), message); };
  if (!Attempt(events_, kNobody, [&] { matcher.Add(std::move(seeker), serve); })) newest_ = nullptr;
  if (!listed && matcher.waiting()) seeking_.push_back(&matcher);
}

void Operations::Serve(OwnedOperation seeker, Message message) try {
  seekers_--;
  if (seeker->call.kind == Kind::kProbe) return Finish(*seeker, 0, message.status);
  const size_t bytes = message.status.bytes();
  Elements into = seeker->call.into;
  if (bytes > into.byte_length()) {
    const size_t words = bytes / sizeof(int64_t) + 1;
    seeker->overflow = Block(words * sizeof(int64_t));
    into = {nullptr, seeker->overflow.data(), words, kInt64};
  }
  seeker->request = message.ReceiveInto(into, bytes, seeker->communicator.handle);
  Track(std::move(seeker), bytes);
} catch (...) {
  // The seeker ends here, and PinNewest may be yet to come.
  if (seeker.get() == newest_) newest_ = nullptr;
  throw;
}

void Operations::Launch(OwnedOperation operation) {
  try {
    operation->request = Begin(operation->call, operation->communicator, &operation->created);
  } catch (const Failure& failure) {
    return Report(*operation, {operation->id, {}, failure});
  }
  const size_t bytes = operation->call.byte_length();
  Track(std::move(operation), bytes);
}

void Operations::Track(OwnedOperation operation, size_t bytes) {
  operation->large = bytes >= kLargeBytes;
  requests_.Add(std::move(operation));
  if (bytes < kLargeBytes) return;
  large_++;
  const Nanoseconds expected = std::min<Nanoseconds>(bytes * kTimeAByte, kLongestTransfer);
  transfers_end_ = std::max(transfers_end_, Now() + expected);
}

void Operations::LaunchCollectives(CollectiveQueue& queue) {
  while (OwnedOperation next = queue.Next()) Launch(std::move(next));
}

// Returns whether any has finished.
bool Operations::TestRequests() {
  // If reporting has run out of memory, some are left, and must not be reported twice.
  completions_.clear();
  requests_.Test(completions_);
  if (completions_.empty()) return false;
  for (auto& [operation, error, status] : completions_) {
    Finish(*operation, error, status);
    if (operation->call.collective()) LaunchCollectives(TrafficOn(operation->communicator.handle).collectives);
  }
  completions_.clear();
  return true;
}

void Operations::Finish(Operation& operation, int error, const Status& status) {
  Event event{operation.id};
  try {
    Check(operation.overflow.data() ? mpi.abi->err_truncate : error);
    Describe(operation, status, event);
  } catch (const Failure& failure) {
    event.failure = failure;
  }
  Report(operation, std::move(event));
}

void Operations::Report(Operation& operation, Event event) {
  if (&operation == newest_) newest_ = nullptr;
  events_.push_back(std::move(event));
  if (operation.call.collective()) TrafficOn(operation.communicator.handle).collectives.NoteFinished();
  operation.communicator.operations--;
  unfinished_--;
  large_ -= operation.large;
  activity_.Note();
}

// MPI has no non-blocking split. Its barrier has just ended, so every rank's progress thread is about to get here too.
void Operations::Describe(Operation& operation, const Status& status, Event& event) {
  const Handle parent = operation.communicator.handle;
  const int color = operation.call.peer == kAny ? mpi.abi->undefined : operation.call.peer;
  switch (operation.call.kind) {
    case Kind::kReceive:
    case Kind::kProbe:
      event.values[0] = status.At(mpi.abi->status_source);
      event.values[1] = status.At(mpi.abi->status_tag);
      event.values[2] = status.bytes();
      return;
    case Kind::kSplit:
      Check(mpi.Comm_split(parent, color, operation.call.detail, &operation.created));
      break;
    case Kind::kSplitByHost:
      Check(mpi.Comm_split_type(parent, mpi.abi->comm_type_shared, 0, mpi.info_null, &operation.created));
      break;
    case Kind::kDuplicate:
      break;
    default:
      return;
  }
  if (operation.created == mpi.comm_null) return;
  const uint32_t id = communicators_.Add(operation.created);
  event.values[0] = id;
  event.values[1] = communicators_.At(id).rank;
  event.values[2] = communicators_.At(id).size;
}

}  // namespace mpi_ioc
