// The waits of `communicator.sync`, during which all that the progress thread does goes on.
#pragma once

#include "engine/engine.h"

namespace mpi_ioc {

// Waits for the event of one operation, and leaves all others for Collect. Call it without the lock.
Event AwaitEvent(napi_env env, uint32_t id);
// Runs MPI's blocking form of a collective that has passed Validate. It needs the lock.
void RunBlocking(Communicator& communicator, Call& call);

}  // namespace mpi_ioc
