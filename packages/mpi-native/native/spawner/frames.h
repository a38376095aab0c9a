// What a rank and its spawner tell each other, on the spawner's stdin and stdout. `spawner.ts` of processes is the
// other end.
#pragma once

#include <cstdint>
#include <functional>
#include <initializer_list>
#include <string>

namespace mpi_ioc {

enum class Kind : uint32_t {
  // From the rank.
  Input,
  Run,
  End,
  // To the rank.
  Stdout,
  Stderr,
  Started,
  NotStarted,
  Exited,
  Gone,
};

struct Head {
  uint32_t size;
  uint32_t program;
  Kind kind;
};

class Frames {
 public:
  Frames();

  /** Gives false once the rank is gone. */
  bool receive(const std::function<void(const Head&, const char*)>& handle);
  void send(uint32_t program, Kind kind, const void* data, size_t size);
  void send(uint32_t program, Kind kind, std::initializer_list<int32_t> numbers);
  /** Never waits, since programs must be ended on time however busy the rank is. */
  void flush();
  size_t unsent() const { return outgoing_.size(); }

 private:
  std::string incoming_;
  std::string outgoing_;
};

}  // namespace mpi_ioc
