// Large arrays that travel apart from the frames which name them, so that the order of frames needs no new rule.
//
// A parcel goes down a tree to one rank of each host, which offers it to its neighbours as shared memory, and sends it
// to those that cannot open that. The progress thread can do all of it, so a rank that computes delays no other.
#pragma once

#include <map>

#include "link/chunk_receiver.h"
#include "link/hosts.h"
#include "link/outbound.h"

namespace mpi_ioc {

class Parcels {
 public:
  struct Parcel {
    Region::Ptr region;
    bool shared;
  };

  Parcels(Handle comm, int rank, Hosts hosts, Outbound& outbound, Activity& activity)
      : hosts(std::move(hosts)), comm_(comm), rank_(rank), outbound_(outbound), activity_(activity) {}

  // These two return the parcel's number.
  uint32_t Spread(const Parcel& parcel);
  uint32_t GiveTo(int neighbour, const Parcel& parcel);

  void Heard(int source, Trailer trailer, const ParcelNote& note);
  void Progress();

  bool Has(int origin, uint32_t number) const { return arrived_.count({origin, number}) != 0; }
  Parcel Take(int origin, uint32_t number);

  bool unfinished() const { return !incoming_.empty(); }

  const Hosts hosts;
  // The errno of a refusal to share that no one has been told of, or 0.
  int refusal = 0;

 private:
  using Id = std::pair<int, uint32_t>;

  struct Underway {
    ParcelNote note;
    Region::Ptr region;
    uint64_t chunks_needed;
  };

  struct Incoming {
    ChunkReceiver chunks;
    std::deque<Underway> parcels;
  };

  ParcelNote NewNote(const Parcel& parcel);
  void Expect(int source, const ParcelNote& note);
  void Relay(ParcelNote note, const Region::Ptr& region);
  void Offer(int neighbour, ParcelNote note, const Region::Ptr& region);
  void Consider(int source, ParcelNote offer);

  const Handle comm_;
  const int rank_;
  Outbound& outbound_;
  Activity& activity_;
  uint32_t last_number_ = 0;
  std::map<int, Incoming> incoming_;
  std::map<Id, Parcel> arrived_;
  // Kept open until the neighbour has answered.
  std::map<std::pair<Id, int>, Region::Ptr> offered_;
};

}  // namespace mpi_ioc
