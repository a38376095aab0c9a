#pragma once

#include <memory>

#include "operations/call.h"
#include "support/block.h"
#include "support/pin.h"

namespace mpi_ioc {

// A call that has not finished, with all that has to last until it does.
struct Operation {
  uint32_t id;
  Communicator& communicator;
  Call call;
  Pin data{};
  Pin into{};
  Handle request = 0;
  Handle created = 0;
  Block overflow{};  // Takes a message that is too long for `into`.
  bool large = false;
};

using OwnedOperation = std::unique_ptr<Operation>;

}  // namespace mpi_ioc
