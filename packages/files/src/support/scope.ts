import type { Ioc, Scope } from '@mpi-ioc/ioc-core';

/** Where this package makes its collective calls, so that they never meet the program's. */
export function scopeOf(ioc: Ioc): Scope {
  return ioc.scope('@mpi-ioc/files');
}
