#include "link/parcels.h"

#include <cerrno>

namespace mpi_ioc {

uint32_t Parcels::Spread(const Parcel& parcel) {
  const ParcelNote note = NewNote(parcel);
  Relay(note, parcel.region);
  return note.number;
}

uint32_t Parcels::GiveTo(int neighbour, const Parcel& parcel) {
  const ParcelNote note = NewNote(parcel);
  Offer(neighbour, note, parcel.region);
  return note.number;
}

void Parcels::Heard(int source, Trailer trailer, const ParcelNote& note) {
  if (trailer == kParcel) return Expect(source, note);
  if (trailer == kOffer) return Consider(source, note);
  const auto offer = offered_.extract({{note.origin, note.number}, source});
  if (trailer == kTaken) return;
  if (note.shared) refusal = note.error;
  outbound_.SendParcel(source, note, offer.mapped());
}

void Parcels::Progress() {
  for (auto next = incoming_.begin(); next != incoming_.end();) {
    auto& [chunks, parcels] = next->second;
    if (chunks.Move()) activity_.Note();
    for (; !parcels.empty() && parcels.front().chunks_needed <= chunks.finished(); parcels.pop_front()) {
      const auto& [note, region, unused] = parcels.front();
      region->Seal();
      arrived_[{note.origin, note.number}] = {region, note.shared};
      if (note.relay) Relay(note, region);
    }
    next = parcels.empty() ? incoming_.erase(next) : std::next(next);
  }
}

Parcels::Parcel Parcels::Take(int origin, uint32_t number) {
  return std::move(arrived_.extract({origin, number}).mapped());
}

ParcelNote Parcels::NewNote(const Parcel& parcel) {
  ParcelNote note{};
  note.origin = rank_;
  note.number = last_number_ = last_number_ % UINT32_MAX + 1;
  note.length = parcel.region->length();
  note.shared = parcel.shared;
  return note;
}

void Parcels::Expect(int source, const ParcelNote& note) {
  const bool for_neighbours = note.relay && !hosts.neighbours().empty();
  Region::Ptr region = for_neighbours ? Region::Shareable(note.length) : nullptr;
  if (for_neighbours && !region && note.shared) refusal = errno;
  if (!region) region = Region::Private(note.length);
  auto& [chunks, parcels] = incoming_.try_emplace(source, Incoming{{comm_, source, kParcelTag}, {}}).first->second;
  chunks.Expect(region->data(), note.length, note.chunk_bytes);
  parcels.push_back({note, std::move(region), chunks.expected()});
}

void Parcels::Relay(ParcelNote note, const Region::Ptr& region) {
  note.relay = true;
  for (const int leader : hosts.Onward(note.origin)) outbound_.SendParcel(leader, note, region);
  note.relay = false;
  for (const int neighbour : hosts.neighbours()) Offer(neighbour, note, region);
}

void Parcels::Offer(int neighbour, ParcelNote note, const Region::Ptr& region) {
  if (!region->shareable()) return outbound_.SendParcel(neighbour, note, region);
  note.address = region->address();
  offered_[{{note.origin, note.number}, neighbour}] = region;
  outbound_.SendNote(neighbour, kOffer, note);
}

void Parcels::Consider(int source, ParcelNote offer) {
  const Region::Ptr region = Region::Open(offer.address, offer.length);
  offer.error = errno;
  if (region) arrived_[{offer.origin, offer.number}] = {region, offer.shared};
  outbound_.SendNote(source, region ? kTaken : kRefused, offer);
}

}  // namespace mpi_ioc
