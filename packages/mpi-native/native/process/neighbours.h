// Joins the ranks of a host with Unix sockets, without MPI's help. The kernel closes a dead process's sockets, so one
// that closes without a goodbye is a death, whatever caused it and whatever wraps the rank.
//
// Before it starts MPI, a rank listens, and then calls the nearest rank on each side that listens already. So all are
// joined by the time that MPI has started, with two calls each. Ranks in other languages are passed over.
#pragma once

#include <poll.h>

#include <cstdint>
#include <string>
#include <vector>

namespace mpi_ioc {

struct Notice {
  enum Kind : int32_t {
    // These two are for one neighbour.
    kHello,    // With the sender's rank.
    kGoodbye,  // The sender is done with MPI.
    // These are passed on to the whole host.
    kLeaving,   // With a rank that is exiting, and will join nothing new.
    kAborting,  // With the exit code. The reason has been reported.
    kRemarked,  // With the number of a wait that has been reported.
    // Never sent: a neighbour's socket has closed. With its rank, or -1 if it never said.
    kDied,
  };
  Kind kind;
  int32_t value;
};

class Neighbours {
 public:
  // `job` tells this job's ranks from others on the host, and `place` is this one's number among its `ranks_on_host`.
  // Where sockets cannot be had, this rank has no neighbours.
  void Join(const std::string& job, int place, int ranks_on_host, int rank);
  // Tells the whole host.
  void Announce(Notice notice);
  // Adds what to wait on before the next Receive.
  void ListSockets(std::vector<pollfd>& sockets) const;
  // The deaths of neighbours, and what other ranks have announced, each once.
  std::vector<Notice> Receive();
  void SayGoodbye();

 private:
  struct Neighbour {
    int socket;
    int rank = -1;
  };

  bool Call(const std::string& name);
  void AcceptCalls();
  bool Greet(int socket);
  // Returns false once the neighbour has gone.
  bool Read(Neighbour& neighbour, std::vector<Notice>& news);
  // Returns false if it has been here before.
  bool PassOn(Notice notice, int except);

  int rank_ = -1;
  int listener_ = -1;
  std::vector<Neighbour> neighbours_;
  std::vector<Notice> announced_;
};

}  // namespace mpi_ioc
