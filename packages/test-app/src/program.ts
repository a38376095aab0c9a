import type { Capabilities } from '@mpi-ioc/capabilities';
import type { Ioc } from '@mpi-ioc/ioc-core';

/** Registers one rank's handlers and callbacks. Every rank runs the same program. */
export type Program = (ioc: Ioc<Capabilities>) => void;
