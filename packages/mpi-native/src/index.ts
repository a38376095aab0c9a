export type { ReduceOp, TypedArray } from './checks.js';
export type { Communicator } from './communicator.js';
export { MpiError, type MpiErrorCode } from './errors.js';
export { init } from './init.js';
export { childEnvironment } from './launcher.js';
export { libraryInfo, type LibraryInfo } from './library.js';
export { mpiTransport } from './transport.js';
