#include "operations/requests.h"

#include <algorithm>

namespace mpi_ioc {
namespace {

constexpr size_t kAtEachEnd = 32;
constexpr size_t kSwept = 448;

}  // namespace

// The oldest and the newest are the likeliest to be awaited. A sweep goes round the others, so that none is starved.
void Requests::Choose() {
  chosen_.clear();
  auto choose = [this](Position from, Position to) {
    while (from != to) chosen_.push_back(from++);
  };
  if (size() <= 2 * kAtEachEnd + kSwept) return choose(operations_.begin(), operations_.end());

  const Position middle = std::next(operations_.begin(), kAtEachEnd);
  const Position newest = std::prev(operations_.end(), kAtEachEnd);
  choose(operations_.begin(), middle);
  choose(newest, operations_.end());
  // MPI must not be given a request twice.
  if (sweep_ == operations_.end() || std::count(chosen_.begin(), chosen_.end(), sweep_)) sweep_ = middle;
  const Position from = sweep_;
  for (size_t i = 0; i < kSwept && sweep_ != newest; i++) ++sweep_;
  chosen_.resize(kAtEachEnd);
  choose(from, sweep_);
  choose(newest, operations_.end());
  // Or requests that keep being added could hold the sweep at the end.
  if (sweep_ == newest) sweep_ = operations_.end();
}

void Requests::Test(std::vector<Completion>& completions) {
  Choose();
  const size_t handle_size = mpi.abi->request_size;
  const size_t status_size = mpi.abi->status_size;
  handles_.resize(chosen_.size() * handle_size);
  statuses_.resize(chosen_.size() * status_size);
  indices_.resize(chosen_.size());
  completions.reserve(chosen_.size());
  for (size_t i = 0; i < chosen_.size(); i++) {
    std::memcpy(&handles_[i * handle_size], &(*chosen_[i])->request, handle_size);
  }
  int count = 0;
  const int error = mpi.Testsome(chosen_.size(), handles_.data(), &count, indices_.data(), statuses_.data());
  if (count <= 0) return Check(error);

  for (int i = 0; i < count; i++) {
    Status status;
    std::memcpy(status.raw, &statuses_[i * status_size], status_size);
    const Position position = chosen_[indices_[i]];
    completions.push_back({std::move(*position), error ? status.At(mpi.abi->status_error) : 0, status});
    if (position == sweep_) ++sweep_;
    operations_.erase(position);
  }
}

}  // namespace mpi_ioc
