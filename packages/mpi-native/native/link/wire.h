// What a link puts on its communicator.
//
// All that is short shares one tag, so it stays in order, and the last byte of a message says what it is. A manifest is
// a chunk size and then entries, for the attachments of the source's next frame. An attachment either follows that
// frame in chunks, or is relayed, and finds its own way: see relay.h.
#pragma once

#include <cstddef>
#include <cstdint>

#include "memory/region.h"

namespace mpi_ioc {

enum Tag { kFrameTag, kChunkTag, kRelayTag, kTags };
// The frames are in the order of `PACES` in src/link/link.ts. The last four are a RelayNote.
enum Trailer : uint8_t { kFrame, kPatientFrame, kFrameAhead, kManifest, kRelayed, kOffer, kTaken, kRefused };

struct ManifestEntry {
  uint32_t length;
  uint32_t relay_id;  // The source's number for it, or 0 for chunks.
};

struct RelayNote {
  int32_t origin;
  uint32_t number;
  uint32_t length;
  bool shared;
  bool forward;          // Its receiver passes it on, to other hosts and within its own.
  uint32_t chunk_bytes;  // Of kRelayed.
  int32_t error;         // Of kRefused.
  MemfdAddress address;  // Of kOffer.
};

constexpr size_t kMaxFrameBytes = 65536;
constexpr size_t kMaxMessageBytes = kMaxFrameBytes + sizeof(Trailer);
constexpr size_t kMaxManifestEntries = kMaxFrameBytes / sizeof(ManifestEntry) - 1;
constexpr size_t kMaxChunkBytes = 1 << 30;

}  // namespace mpi_ioc
