#include "operations/operations.h"

#include <algorithm>

namespace mpi_ioc {
namespace {

// MPICH ends the process when it runs out of requests, at about 260,000.
constexpr size_t kMostRequests = 100000;

}  // namespace

void Operations::Start(napi_env env, uint32_t id, Communicator& communicator, const Call& call) {
  Validate(call, communicator);
  if (requested_.size() >= kMostRequests) {
    throw Failure{"ERR_MPI_LIMIT", "100,000 operations are unfinished. Await some of them before starting more."};
  }
  auto pin = [env](const Elements& elements) { return elements.array ? Pin(env, elements.array) : Pin(); };
  std::unique_ptr<Operation> operation(new Operation{id, communicator, call, pin(call.data), pin(call.into)});
  if (call.kind == Kind::kReceive || call.kind == Kind::kProbe) {
    // A tag that MPI refuses has to fail this call, not a later poll.
    int found = 0;
    Status status;
    if (call.detail > kSafeTag)
      Check(mpi.Iprobe(mpi.abi->any_source, call.detail, communicator.handle, &found, &status));
    matchers_[communicator.handle].Add(call.peer, call.detail, std::move(operation));
  } else {
    const Handle request = Begin(call, communicator, &operation->created);
    Track(std::move(operation), request);
  }
  communicator.operations++;
  activity_.Note();
}

void Operations::Progress() {
  for (auto next = matchers_.begin(); next != matchers_.end();) {
    auto& [comm, matcher] = *next;
    matcher.Match(comm, [this](auto seeker, const Status& status) { Serve(std::move(seeker), status); });
    next = matcher.empty() ? matchers_.erase(next) : std::next(next);
  }
  if (!requested_.empty()) TestRequests();
}

void Operations::CancelReceives() {
  for (auto& [comm, matcher] : std::exchange(matchers_, {})) {
    matcher.Clear([this](Operation& seeker) { Finish(seeker, 0, {}); });
  }
}

void Operations::Serve(std::unique_ptr<Operation> seeker, const Status& status) {
  if (seeker->call.kind == Kind::kProbe) return Finish(*seeker, 0, status);
  int64_t bytes = 0;
  Check(mpi.Get_elements_x(&status, mpi.datatypes[kByte], &bytes));
  Elements into = seeker->call.into;
  if (static_cast<size_t>(bytes) > into.byte_length()) {
    const size_t words = bytes / sizeof(int64_t) + 1;
    seeker->overflow = Block(words * sizeof(int64_t));
    into = {nullptr, seeker->overflow.data(), words, kInt64};
  }
  Handle request = 0;
  Check(mpi.Irecv(into.data, into.count, mpi.datatypes[into.type], status.At(mpi.abi->status_source),
                  status.At(mpi.abi->status_tag), seeker->communicator.handle, &request));
  Track(std::move(seeker), request);
}

void Operations::Track(std::unique_ptr<Operation> operation, Handle request) {
  const char* bytes = reinterpret_cast<const char*>(&request);
  requests_.insert(requests_.end(), bytes, bytes + mpi.abi->request_size);
  requested_.push_back(std::move(operation));
}

void Operations::TestRequests() {
  const size_t request_size = mpi.abi->request_size;
  const size_t status_size = mpi.abi->status_size;
  indices_.resize(requested_.size());
  statuses_.resize(requested_.size() * status_size);
  int count = 0;
  const int error = mpi.Testsome(requested_.size(), requests_.data(), &count, indices_.data(), statuses_.data());
  if (count <= 0) return Check(error);

  for (int i = 0; i < count; i++) {
    Status status;
    std::memcpy(status.bytes, &statuses_[i * status_size], status_size);
    const std::unique_ptr<Operation> operation = std::move(requested_[indices_[i]]);
    Finish(*operation, error ? status.At(mpi.abi->status_error) : 0, status);
  }
  size_t kept = 0;
  for (size_t i = 0; i < requested_.size(); i++) {
    if (!requested_[i]) continue;
    std::memmove(&requests_[kept * request_size], &requests_[i * request_size], request_size);
    requested_[kept++].swap(requested_[i]);
  }
  requested_.resize(kept);
  requests_.resize(kept * request_size);
}

void Operations::Finish(Operation& operation, int error, const Status& status) {
  Event event{operation.id};
  try {
    Check(operation.overflow.data() ? mpi.abi->err_truncate : error);
    Describe(operation, status, event);
  } catch (const Failure& failure) {
    event.failure = failure;
  }
  events_.push_back(std::move(event));
  operation.communicator.operations--;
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
      return Check(mpi.Get_elements_x(&status, mpi.datatypes[kByte], &event.values[2]));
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
