export type { ReduceOp, TypedArray } from './support/checks.js';
export type { Communicator } from './operations/communicator.js';
export type { SyncCommunicator } from './operations/sync-communicator.js';
export { MpiError, type MpiErrorCode } from './support/errors.js';
export { init } from './operations/init.js';
export { childEnvironment } from './library/launcher.js';
export { libraryInfo, type LibraryInfo } from './library/library.js';
export { mpiTransport } from './link/transport.js';
