// Who shares a host, and the tree over hosts that a relayed array follows.
#pragma once

#include <cstdint>
#include <vector>

namespace mpi_ioc {

class Hosts {
 public:
  // By rank, the index of its host. Hosts are numbered in the order of their lowest ranks.
  Hosts(std::vector<int32_t> host_of, int rank) : host_of_(std::move(host_of)), own_(host_of_[rank]) {
    for (int other = 0; other < static_cast<int>(host_of_.size()); other++) {
      if (host_of_[other] == count()) leaders_.push_back(other);
      if (other != rank && IsNeighbour(other)) neighbours_.push_back(other);
    }
  }

  int count() const { return leaders_.size(); }
  bool IsNeighbour(int rank) const { return host_of_[rank] == own_; }
  // The other ranks of this host.
  const std::vector<int>& neighbours() const { return neighbours_; }

  // The leaders of this host's children in a binomial tree from the host of `origin`, the largest subtree first.
  std::vector<int> Onward(int origin) const {
    const int root = host_of_[origin];
    const int place = (own_ - root + count()) % count();
    std::vector<int> leaders;
    for (int step = 1; place + step < count(); step *= 2) {
      if (step > place) leaders.push_back(leaders_[(root + place + step) % count()]);
    }
    return leaders;
  }

 private:
  const std::vector<int32_t> host_of_;
  const int own_;
  std::vector<int> leaders_;
  std::vector<int> neighbours_;
};

}  // namespace mpi_ioc
