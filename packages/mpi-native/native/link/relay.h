// Large arrays that travel apart from the frames which name them, so that the order of frames needs no new rule.
//
// An array goes down a tree to one rank of each host, which offers it to its neighbours as shared memory, and sends it
// to those that cannot open that. The progress thread can do all of it, so a rank that computes delays no other.
#pragma once

#include <map>

#include "link/hosts.h"
#include "link/receiving/chunk_receiver.h"
#include "link/sending/outbound.h"

namespace mpi_ioc {

class Relay {
 public:
  struct Array {
    Region::Ptr region;
    bool shared;
  };

  Relay(Handle comm, int rank, Hosts hosts, Outbound& outbound, Activity& activity)
      : hosts(std::move(hosts)), comm_(comm), rank_(rank), outbound_(outbound), activity_(activity) {}

  // These two return the array's relay id.
  uint32_t Spread(const Array& array);
  uint32_t GiveTo(int neighbour, const Array& array);

  void Heard(int source, Trailer trailer, const RelayNote& note);
  void Progress();

  bool Has(int origin, uint32_t number) const { return arrived_.count({origin, number}) != 0; }
  Array Take(int origin, uint32_t number);

  bool unfinished() const { return !incoming_.empty(); }

  const Hosts hosts;
  // The errno of a refusal to share that no one has been told of, or 0.
  int refusal = 0;

 private:
  using Id = std::pair<int, uint32_t>;

  struct Underway {
    RelayNote note;
    Region::Ptr region;
    uint64_t chunks_needed;
  };

  struct Incoming {
    ChunkReceiver chunks;
    std::deque<Underway> arrays;
  };

  RelayNote NewNote(const Array& array);
  void Expect(int source, const RelayNote& note);
  void Forward(RelayNote note, const Region::Ptr& region);
  void Offer(int neighbour, RelayNote note, const Region::Ptr& region);
  void Consider(int source, RelayNote offer);

  const Handle comm_;
  const int rank_;
  Outbound& outbound_;
  Activity& activity_;
  uint32_t last_number_ = 0;
  std::map<int, Incoming> incoming_;
  std::map<Id, Array> arrived_;
  // Kept open until the neighbour has answered.
  std::map<std::pair<Id, int>, Region::Ptr> offered_;
};

}  // namespace mpi_ioc
