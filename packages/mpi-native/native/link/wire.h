// What a link puts on its communicator.
//
// Frames and manifests share one tag, so they stay in order, and their last byte tells them apart. A manifest is a
// chunk size and then attachment lengths, all uint32. Those attachments belong to the source's next frame, and travel
// in chunks on the other tag.
#pragma once

#include <cstddef>
#include <cstdint>

namespace mpi_ioc {

enum Tag { kFrameTag, kChunkTag };
enum Trailer : uint8_t { kFrame, kManifest };

constexpr size_t kMaxFrameBytes = 65536;
constexpr size_t kMaxMessageBytes = kMaxFrameBytes + sizeof(Trailer);
constexpr size_t kMaxManifestLengths = kMaxFrameBytes / sizeof(uint32_t) - 1;
constexpr size_t kMaxChunkBytes = 1 << 30;

}  // namespace mpi_ioc
