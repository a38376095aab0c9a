// A failure's way to the end of the job: the report, then the program's exit listeners, then the abort.
// Any thread may call these, and the first failure is the one that counts.
#pragma once

#include <mutex>
#include <string>

namespace mpi_ioc {

class Ending {
 public:
  // Notes that the process is exiting with a failing code, which an exit listener may yet change. The report is
  // printed only if Take is reached without a Declare.
  void Suspect(int code, std::string report);
  void Acquit();
  // Prints the report, and returns true, unless a failure has been declared before.
  bool Declare(int code, const std::string& report);
  // Prints what is still owed, and gives the code to abort with, or 0 if nothing has failed.
  int Take();

 private:
  // Held while printing, so that an abort cannot overtake a report.
  std::mutex mutex_;
  int code_ = 0;
  bool declared_ = false;
  std::string unprinted_;
};

}  // namespace mpi_ioc
