// The sending half of a link.
#pragma once

#include <deque>
#include <memory>
#include <vector>

#include "library/library.h"
#include "link/wire.h"
#include "support/block.h"
#include "support/clock.h"
#include "support/pin.h"

namespace mpi_ioc {

struct Bytes {
  uint8_t* data;
  size_t length;
};

struct Attachment {
  Bytes bytes;
  napi_value array;
};

class Outbound {
 public:
  Outbound(Handle comm, int size, uint32_t chunk_bytes, Activity& activity)
      : comm_(comm), chunk_bytes_(chunk_bytes), activity_(activity), peers_(size) {}

  // Starts the attachments of the next frame for `rank`.
  void Attach(napi_env env, int rank, const std::vector<Attachment>& attachments, bool stable);
  void Send(int rank, Bytes frame);
  void Append(int rank, Bytes bytes);
  void Flush();
  // Retires finished sends and starts waiting ones, for at most `most_peers` destinations in turn.
  void Progress(size_t most_peers);

  bool unfinished() const { return !busy_.empty(); }
  bool backlogged() const { return waiting_ > 0; }
  int64_t frames_sent() const { return frames_sent_; }

 private:
  struct Message {
    const uint8_t* data;
    int length;
    Tag tag;
    Block block;
    Pin pin;
    Handle request = 0;
  };

  struct Peer {
    int rank;
    std::deque<Message> messages;  // The first `started` are in MPI's hands.
    size_t started = 0;
    Block joined;
    size_t joined_length = 0;
    bool in_busy = false;
    bool in_joining = false;
  };

  Peer& PeerAt(int rank);
  void SendJoined(Peer& peer);
  void SendBlock(Peer& peer, Block block, size_t length, Trailer trailer);
  void SendChunks(napi_env env, Peer& peer, const Attachment& attachment, bool stable);
  void Enqueue(Peer& peer, Message message);
  void Retire(Peer& peer);
  void Start(Peer& peer);

  const Handle comm_;
  const uint32_t chunk_bytes_;
  Activity& activity_;
  std::vector<std::unique_ptr<Peer>> peers_;
  std::deque<Peer*> busy_;
  std::vector<Peer*> joining_;
  size_t waiting_ = 0;
  int64_t frames_sent_ = 0;
};

}  // namespace mpi_ioc
