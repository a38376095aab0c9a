import type { Kind } from '../addon/addon.js';

/** The arguments of an operation: see `Addon.begin`. */
export interface Call {
  readonly data?: ArrayBufferView;
  readonly into?: ArrayBufferView;
  readonly peer?: number;
  readonly detail?: number;
  readonly dataCounts?: Int32Array;
  readonly intoCounts?: Int32Array;
}

/** A call with its kind. */
export interface Request extends Call {
  readonly kind: Kind;
}
