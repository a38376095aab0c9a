#pragma once

#include <time.h>

#include <cstdint>

namespace mpi_ioc {

using Nanoseconds = int64_t;
constexpr Nanoseconds kMicrosecond = 1000;
constexpr Nanoseconds kMillisecond = 1000 * kMicrosecond;
constexpr Nanoseconds kSecond = 1000 * kMillisecond;

inline Nanoseconds Now(clockid_t clock = CLOCK_MONOTONIC) {
  timespec now;
  clock_gettime(clock, &now);
  return now.tv_sec * kSecond + now.tv_nsec;
}

inline timespec ToTimespec(Nanoseconds span) { return {span / kSecond, span % kSecond}; }

inline void Sleep(Nanoseconds span) {
  timespec time = ToTimespec(span);
  nanosleep(&time, nullptr);
}

// When something last moved. Only those who ask read the clock, which keeps it off the hot path.
class Activity {
 public:
  void Note() { moved_ = true; }

  Nanoseconds IdleFor(Nanoseconds now) {
    if (moved_) last_ = now;
    moved_ = false;
    return now - last_;
  }

  // So soon after traffic, more is likely, and JavaScript should poll rather than sleep.
  bool Recent() { return IdleFor(Now()) < kMillisecond; }

 private:
  bool moved_ = true;
  Nanoseconds last_ = 0;
};

}  // namespace mpi_ioc
