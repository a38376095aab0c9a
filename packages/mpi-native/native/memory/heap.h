// How much freed memory the C heap keeps. Faulting in fresh pages costs more than a transfer into them.
#pragma once

namespace mpi_ioc {

// By default, glibc hands each collected attachment back to the kernel just before the next one needs the room.
void KeepFreedMemory();
// glibc itself trims only the top of its heap. Call this often, from one thread: mostly it does nothing.
void TrimHeapIfDue();

}  // namespace mpi_ioc
