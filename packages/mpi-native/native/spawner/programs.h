#pragma once

#include <sys/types.h>

#include <array>
#include <chrono>
#include <cstdint>
#include <map>
#include <optional>
#include <set>
#include <string>

#include "spawner/frames.h"

namespace mpi_ioc {

/** The descriptor by which a rank talks to its child, if this spawner was started for one. */
constexpr int kChannel = 3;

/** The programs of one rank, each with all that it has started. */
class Programs {
 public:
  explicit Programs(Frames& frames);

  /** Readable when `serveStreams` has work. */
  int streams() const { return poller_; }
  bool empty() const { return programs_.empty(); }
  /** Whether `advance` must be called soon, even if nothing happens. */
  bool anyEnding() const { return !ending_.empty(); }

  void handle(const Head& head, const char* payload);
  void serveStreams();
  void reap();
  void endAll();
  /** Sends the signals that are due, and reports the programs that are gone. */
  void advance();

 private:
  using Clock = std::chrono::steady_clock;

  struct Program {
    /** Also the id of its session. */
    pid_t pid = 0;
    std::chrono::milliseconds killAfter{};
    /** Our ends of its stdin, stdout and stderr, while we serve them. */
    std::array<int, 3> ends{-1, -1, -1};
    std::optional<std::string> input;
    size_t inputSent = 0;
    /** Once nothing is left of its session, the id may be another's. */
    bool isOver = false;
    std::optional<Clock::time_point> killAt;
  };

  void run(uint32_t id, const char* fields, size_t size);
  void end(uint32_t id);
  void noteEmptySessions();
  /** Gives how many bytes it has passed on. */
  size_t serve(uint32_t id, int stream);
  void closeEnd(int& end);
  void report(uint32_t id);

  Frames& frames_;
  const int poller_;
  const int nothing_;
  std::map<uint32_t, Program> programs_;
  std::map<pid_t, uint32_t> running_;
  std::set<uint32_t> exited_;
  std::set<uint32_t> ending_;
};

}  // namespace mpi_ioc
