// What the page's script is given. That script is in the package's folder `page`.
import type { ActivityKind } from '../../../foundations/protocol/trace-messages.js';

export interface PageData {
  readonly durationMs: number;
  /** False if it was still running, or has failed. */
  readonly stopped: boolean;
  readonly error: string | undefined;
  /** A sentence about the ranks that the others waited for. Empty if too little is known. */
  readonly verdict: string;
  /** In order of time. */
  readonly holdUps: readonly HoldUpData[];
  readonly notes: readonly string[];
  readonly hosts: readonly { readonly name: string; readonly ranks: readonly number[] }[];
  readonly ranks: readonly RankData[];
  /** The longest first. */
  readonly types: readonly TypeData[];
  readonly tasks: readonly TaskData[];
  readonly traffic: TrafficData;
}

/** A period in which the others waited for these ranks. */
export interface HoldUpData {
  readonly ranks: readonly number[];
  readonly from: number;
  readonly to: number;
  readonly costMs: number;
  readonly text: string;
}

/** One type of a pool's tasks. Each attempt counts. */
export interface TaskData {
  readonly name: string;
  readonly ranks: readonly {
    readonly rank: number;
    readonly count: number;
    readonly failed: number;
    readonly ms: number;
  }[];
}

export interface RankData {
  /** By `Use`. */
  readonly ms: readonly number[];
  /** Those that it has visited in `shareWork`. */
  readonly items: number;
  /** The job in equal periods. Each has a digit of base 36 for each `Use`, where `z` is the whole period. */
  readonly periods: string;
  /** Four numbers a slice, in order of start: index into `types`, number of calls, start and length in microseconds. */
  readonly slices: readonly number[];
}

export interface TypeData {
  readonly kind: ActivityKind | 'other';
  readonly name: string;
  count: number;
  failed: number;
  ms: number;
  bytes: number;
  /** The rank that has the most of `ms`, and how much. */
  most: { readonly rank: number; readonly ms: number };
}

export interface Flow {
  readonly from: number;
  readonly to: number;
  readonly messages: number;
  /** Those of collective calls included. */
  readonly bytes: number;
}

export interface TrafficData {
  /** How many ranks share a row, or a column. */
  readonly step: number;
  /** Each of the three is a square, with a row for each sender. */
  readonly messages: readonly number[];
  readonly bytes: readonly number[];
  readonly collectiveBytes: readonly number[];
  /** The pairs of ranks with the most bytes. */
  readonly largest: readonly Flow[];
}
