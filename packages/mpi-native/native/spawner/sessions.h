// What Linux says of processes.
#pragma once

#include <sys/types.h>

#include <map>
#include <vector>

namespace mpi_ioc {

/** The numbers among the names in a folder of /proc. */
std::vector<int> numbersIn(const char* folder);

/** This process's children, among which are the orphans of all below it. All processes, if the kernel does not list
 * them. */
std::vector<pid_t> children();

/** Sends each session's signal once to each of its process groups. */
void signalSessions(const std::map<pid_t, int>& signals);

}  // namespace mpi_ioc
