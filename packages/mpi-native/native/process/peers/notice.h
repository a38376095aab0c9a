// What the ranks of a host tell each other, and how it travels over a Unix socket.
#pragma once

#include <sys/types.h>

#include <cstdint>

namespace mpi_ioc {

struct Notice {
  enum Kind : int32_t {
    // These four are for one neighbour.
    kHello = 0x6d706921,  // With the sender's rank. No stray bytes are likely to spell it.
    kLifeline,            // With a descriptor: see Neighbours::Join.
    kGathered,            // The sender and all ranks beyond it wait to finalize: see Neighbours::Gather.
    kGoodbye,             // The sender is done with MPI.
    // These are passed on to the whole host.
    kLeaving,   // With a rank that is exiting, and will join nothing new.
    kAborting,  // With the exit code. The reason has been reported.
    kRemarked,  // With the number of a wait that has been reported.
    // Never sent: a neighbour's socket has closed. With its rank, or -1 if the launcher gave it none.
    kDied,
  };
  Kind kind;
  int32_t value;
};

// A `descriptor` of -1 is none.
void SendNotice(int socket, Notice notice, int descriptor = -1);
// Returns what recv does. The caller has to close `descriptor`.
ssize_t ReceiveNotice(int socket, Notice& notice, int& descriptor);

}  // namespace mpi_ioc
