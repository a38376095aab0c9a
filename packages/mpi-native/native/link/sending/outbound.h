// The sending half of a link.
#pragma once

#include <memory>
#include <vector>

#include "link/rings.h"
#include "link/sending/neighbour_bells.h"
#include "link/sending/send_queues.h"

namespace mpi_ioc {

struct Bytes {
  uint8_t* data;
  size_t length;
};

struct Attachment {
  Bytes bytes;
  napi_value array;
  Region::Ptr region{};   // If the bytes are a region's.
  uint32_t relay_id = 0;  // If they travel by the relay.
};

class Outbound {
 public:
  Outbound(Handle comm, int size, uint32_t chunk_bytes, Rings& rings, Activity& activity)
      : queues(comm, size, activity), chunk_bytes_(chunk_bytes), rings_(rings), activity_(activity), peers_(size) {}

  void Send(int rank, Bytes frame, Trailer pace);
  void SendAttached(napi_env env, int rank, Bytes frame, Trailer pace, const std::vector<Attachment>& attachments,
                    bool stable);
  // For the rank to read in its ring. Returns false if there is no room for that.
  bool Put(int rank, Bytes head, Bytes rest);
  void Append(int rank, Bytes bytes);
  void Flush();
  void SendNote(int rank, Trailer trailer, RelayNote note);
  void SendRelayed(int rank, RelayNote note, const Region::Ptr& region);

  // Of kFrameTag.
  int64_t messages_sent() const { return messages_sent_; }

  SendQueues queues;
  NeighbourBells bells;

 private:
  // What has been appended for one rank.
  struct Peer {
    int rank;
    Block joined{};
    size_t joined_length = 0;
    bool in_joining = false;
  };

  bool SendByRing(int rank, Bytes head, Bytes rest, bool in_place);
  void SendJoined(int rank);
  void SendCopy(int rank, const void* data, size_t length, Trailer trailer);
  void SendBlock(int rank, Block block, size_t length, Trailer trailer);
  void SendChunks(napi_env env, int rank, Tag tag, const Attachment& attachment, bool stable);

  const uint32_t chunk_bytes_;
  Rings& rings_;
  Activity& activity_;
  std::vector<std::unique_ptr<Peer>> peers_;
  std::vector<Peer*> joining_;
  int64_t messages_sent_ = 0;
};

}  // namespace mpi_ioc
