// The operations that MPI is working on. A poll tests a bounded number of them, however many there are.
#pragma once

#include <list>
#include <vector>

#include "operations/operation.h"

namespace mpi_ioc {

class Requests {
 public:
  struct Completion {
    OwnedOperation operation;
    int error;
    Status status;
  };

  void Add(OwnedOperation operation) { operations_.push_back(std::move(operation)); }
  size_t size() const { return operations_.size(); }
  bool empty() const { return operations_.empty(); }

  // Moves those that it finds complete to `completions`.
  void Test(std::vector<Completion>& completions);

 private:
  using Position = std::list<OwnedOperation>::iterator;

  void Choose();

  std::list<OwnedOperation> operations_;  // Oldest first.
  Position sweep_ = operations_.end();
  std::vector<Position> chosen_;
  // MPI's own arrays, whose strides depend on the ABI. They run beside `chosen_`.
  std::vector<char> handles_;
  std::vector<char> statuses_;
  std::vector<int> indices_;
};

}  // namespace mpi_ioc
