#include "link/relay.h"

#include <cerrno>

namespace mpi_ioc {

uint32_t Relay::Spread(const Array& array) {
  const RelayNote note = NewNote(array);
  Forward(note, array.region);
  return note.number;
}

uint32_t Relay::GiveTo(int neighbour, const Array& array) {
  const RelayNote note = NewNote(array);
  Offer(neighbour, note, array.region);
  return note.number;
}

void Relay::Heard(int source, Trailer trailer, const RelayNote& note) {
  if (trailer == kRelayed) return Expect(source, note);
  if (trailer == kOffer) return Consider(source, note);
  const auto offer = offered_.extract({{note.origin, note.number}, source});
  if (trailer == kTaken) return;
  if (note.shared) refusal = note.error;
  outbound_.SendRelayed(source, note, offer.mapped());
}

void Relay::Progress() {
  for (auto next = incoming_.begin(); next != incoming_.end();) {
    auto& [chunks, arrays] = next->second;
    if (chunks.Move()) activity_.Note();
    for (; !arrays.empty() && arrays.front().chunks_needed <= chunks.finished(); arrays.pop_front()) {
      const auto& [note, region, unused] = arrays.front();
      region->Seal();
      arrived_[{note.origin, note.number}] = {region, note.shared};
      if (note.forward) Forward(note, region);
    }
    next = arrays.empty() ? incoming_.erase(next) : std::next(next);
  }
}

Relay::Array Relay::Take(int origin, uint32_t number) { return std::move(arrived_.extract({origin, number}).mapped()); }

RelayNote Relay::NewNote(const Array& array) {
  RelayNote note{};
  note.origin = rank_;
  note.number = last_number_ = last_number_ % UINT32_MAX + 1;
  note.length = array.region->length();
  note.shared = array.shared;
  return note;
}

void Relay::Expect(int source, const RelayNote& note) {
  const bool for_neighbours = note.forward && !hosts.neighbours().empty();
  Region::Ptr region = for_neighbours ? Region::Shareable(note.length) : nullptr;
  if (for_neighbours && !region && note.shared) refusal = errno;
  if (!region) region = Region::Private(note.length);
  auto& [chunks, arrays] = incoming_.try_emplace(source, Incoming{{comm_, source, kRelayTag}, {}}).first->second;
  chunks.Expect(region->data(), note.length, note.chunk_bytes);
  arrays.push_back({note, std::move(region), chunks.expected()});
}

void Relay::Forward(RelayNote note, const Region::Ptr& region) {
  note.forward = true;
  for (const int leader : hosts.Onward(note.origin)) outbound_.SendRelayed(leader, note, region);
  note.forward = false;
  for (const int neighbour : hosts.neighbours()) Offer(neighbour, note, region);
}

void Relay::Offer(int neighbour, RelayNote note, const Region::Ptr& region) {
  if (!region->shareable()) return outbound_.SendRelayed(neighbour, note, region);
  note.address = region->address();
  offered_[{{note.origin, note.number}, neighbour}] = region;
  outbound_.SendNote(neighbour, kOffer, note);
}

void Relay::Consider(int source, RelayNote offer) {
  const Region::Ptr region = Region::Open(offer.address, offer.length);
  offer.error = errno;
  if (region) arrived_[{offer.origin, offer.number}] = {region, offer.shared};
  outbound_.SendNote(source, region ? kTaken : kRefused, offer);
}

}  // namespace mpi_ioc
