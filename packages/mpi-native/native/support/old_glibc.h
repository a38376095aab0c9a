// Included before every source file. glibc 2.32 and 2.34 gave new version numbers to functions that did not change.
// Asking for the first ones lets an addon built on a new system load on an old one, where node supplies libdl and
// libpthread.
#pragma once

#include <features.h>

#if defined(__GLIBC__) && !defined(__SANITIZE_ADDRESS__) && !defined(__SANITIZE_THREAD__) && \
    (defined(__x86_64__) || defined(__aarch64__))
#ifdef __x86_64__
#define MPI_IOC_PIN(name) __asm__(".symver " #name "," #name "@GLIBC_2.2.5")
#else
#define MPI_IOC_PIN(name) __asm__(".symver " #name "," #name "@GLIBC_2.17")
#endif
MPI_IOC_PIN(dladdr);
MPI_IOC_PIN(dlerror);
MPI_IOC_PIN(dlopen);
MPI_IOC_PIN(dlsym);
MPI_IOC_PIN(pthread_create);
MPI_IOC_PIN(pthread_join);
MPI_IOC_PIN(pthread_mutex_trylock);
MPI_IOC_PIN(pthread_sigmask);
#endif
