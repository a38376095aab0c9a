/** The stable codes of {@link MpiError}. */
export type MpiErrorCode =
  | 'ERR_MPI_BUSY'
  | 'ERR_MPI_CALL_FAILED'
  | 'ERR_MPI_CLOSED'
  | 'ERR_MPI_INIT_FAILED'
  | 'ERR_MPI_INVALID_ARGUMENT'
  | 'ERR_MPI_LAUNCHER_MISMATCH'
  | 'ERR_MPI_LIMIT'
  | 'ERR_MPI_NO_ADDON'
  | 'ERR_MPI_NO_LIBRARY'
  | 'ERR_MPI_NOT_RUNNING'
  | 'ERR_MPI_OUT_OF_MEMORY'
  | 'ERR_MPI_PMI_FD'
  | 'ERR_MPI_RANK_LEFT'
  | 'ERR_MPI_START_TIMEOUT'
  | 'ERR_MPI_TRUNCATED'
  | 'ERR_MPI_TYPE_MISMATCH'
  | 'ERR_MPI_UNFINISHED'
  | 'ERR_MPI_WORKER_THREAD';

/** Every error of this package. Programs should test `code`; the message tells a person what to do. */
export class MpiError extends Error {
  /** Stays the same from release to release. */
  readonly code: MpiErrorCode;

  constructor(code: MpiErrorCode, message: string, options?: ErrorOptions) {
    super(message, options);
    this.code = code;
  }

  static {
    this.prototype.name = 'MpiError';
  }
}
