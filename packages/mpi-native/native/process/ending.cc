#include "process/ending.h"

#include <utility>

#include "process/report.h"

namespace mpi_ioc {

void Ending::Suspect(int code, std::string report) {
  std::lock_guard lock(mutex_);
  if (declared_) return;
  code_ = code;
  unprinted_ = std::move(report);
}

void Ending::Acquit() { Suspect(0, {}); }

bool Ending::Declare(int code, const std::string& report) {
  std::lock_guard lock(mutex_);
  if (std::exchange(declared_, true)) return false;
  code_ = code;
  unprinted_ = Print(report);
  return true;
}

int Ending::Take() {
  std::lock_guard lock(mutex_);
  if (code_ == 0) return 0;
  declared_ = true;
  PrintLast(std::exchange(unprinted_, {}));
  return code_;
}

}  // namespace mpi_ioc
