// Judges a rank whose heartbeats are missing: it counts as gone only if no transfer can be holding them up.
#pragma once

#include <string>
#include <utility>

#include "process/peers/traffic.h"

namespace mpi_ioc {

class Silence {
 public:
  // See `heartbeatExpect` in src/addon/addon.ts.
  struct Terms {
    Nanoseconds limit;
    bool remote;
    std::vector<std::string> addresses;
    std::string report;
    std::string warning;
  };
  enum class Verdict { kWait, kWarn, kGone };

  Silence(Terms terms, Nanoseconds now) : terms_(std::move(terms)), traffic_(terms_.addresses) { Break(now); }

  // A beat has come.
  void Break(Nanoseconds now) {
    last_beat_ = last_excuse_ = now;
    warned_ = false;
    traffic_.Forget();
  }

  // Call it once a Traffic::kInterval while no beat comes.
  Verdict Judge(Nanoseconds now, bool large_call) {
    // Within a host no transfer is that slow, and the program's own connections would pass for one.
    const bool flowed = terms_.remote && traffic_.Flowed();
    over_tcp_ |= traffic_.connected();
    // Of a network other than TCP, nothing shows whether a large array moves.
    const bool unseen = large_call && terms_.remote && !over_tcp_;
    if (flowed || unseen) last_excuse_ = now;
    if (now - last_excuse_ >= terms_.limit) return Verdict::kGone;
    const bool overdue = (flowed || unseen) && now - last_beat_ >= terms_.limit;
    return overdue && !std::exchange(warned_, true) ? Verdict::kWarn : Verdict::kWait;
  }

  const Terms& terms() const { return terms_; }

 private:
  Terms terms_;
  Traffic traffic_;
  Nanoseconds last_beat_;
  Nanoseconds last_excuse_;
  bool warned_;
  bool over_tcp_ = false;
};

}  // namespace mpi_ioc
