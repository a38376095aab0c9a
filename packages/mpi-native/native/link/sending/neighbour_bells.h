// The doorbells of the other ranks of this host. Each is opened when it is first needed.
#pragma once

#include <vector>

#include "memory/doorbell.h"

namespace mpi_ioc {

class NeighbourBells {
 public:
  // They come in the order of their ranks.
  void Add(int rank, MemfdAddress address) {
    if (bells_.empty()) first_rank_ = rank;
    bells_.resize(rank - first_rank_ + 1);
    bells_.back().reset(new Bell{address, nullptr});
  }

  // Any rank will do: most have no bell here.
  void RingIfListening(int rank) {
    const size_t index = rank - first_rank_;
    Bell* bell = index < bells_.size() ? bells_[index].get() : nullptr;
    if (!bell) return;
    if (!bell->opened) bell->opened = Doorbell::Open(bell->address);
    if (bell->opened)
      bell->opened->RingIfListening();
    else
      bells_[index].reset();
  }

 private:
  struct Bell {
    MemfdAddress address;
    std::unique_ptr<Doorbell> opened;
  };

  int first_rank_ = 0;
  std::vector<std::unique_ptr<Bell>> bells_;
};

}  // namespace mpi_ioc
