// Ends the job where MPI_Abort cannot be called, or does not return.
#pragma once

#include <string>

namespace mpi_ioc {

// Names the step that srun started this rank in, as "job.step".
void NoteSlurmStep(std::string step);

// Kills this process, which makes an mpiexec end the job. srun would leave the other ranks alive, so its step is
// cancelled first.
[[noreturn]] void KillJob();

// Calls KillJob after this time, whatever the threads are doing then.
// The process then exits with `code`, or dies by a signal if that is 0.
void KillJobAfter(unsigned seconds, int code);

}  // namespace mpi_ioc
