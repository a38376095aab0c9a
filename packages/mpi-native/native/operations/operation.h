#pragma once

#include <memory>

#include "operations/call.h"
#include "support/backing_store.h"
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
  BackingStore data_memory{};
  BackingStore into_memory{};
  Handle request = 0;
  Handle created = 0;
  Block overflow{};  // Takes a message that is too long for `into`.
  bool large = false;
};

using OwnedOperation = std::unique_ptr<Operation>;

}  // namespace mpi_ioc
