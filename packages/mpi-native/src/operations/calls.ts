// Checks the arguments of a communicator's methods, awaited or blocking, and makes calls of them.
import { ANY, Kind } from '../addon/addon.js';
import {
  apart,
  checkArray,
  checkInteger,
  checkOp,
  checkOptions,
  checkShares,
  invalid,
  MAX_INT,
  type ReduceOp,
  type TypedArray,
} from '../support/checks.js';
import type { Member } from './group.js';
import type { Call, Request } from './request.js';
import { allToAllParts, gatherParts, scatterParts } from './uneven-parts.js';

type Optional = TypedArray | undefined;
type Filter = { source?: number; tag?: number };
type Rooted = { root: number; counts?: ArrayLike<number> };

const SEND_OPTIONS = ['dest', 'tag'] as const;
const RECEIVE_OPTIONS = ['source', 'tag'] as const;
const REDUCE_OPTIONS = ['op'] as const;

/** All requests have one shape, which keeps the code that reads them fast. */
function request(kind: Kind, data: Optional, into: Optional, peer = 0, detail = 0): Request {
  return { kind, data, into, peer, detail, dataCounts: undefined, intoCounts: undefined };
}

const ofParts = (kind: Kind, parts: Call): Request => ({ ...request(kind, undefined, undefined), ...parts });
const checkRank = ({ size }: Member, name: string, rank: number): number => checkInteger(name, rank, 0, size - 1);
const checkTag = (tag: number): number => checkInteger('tag', tag, 0, MAX_INT);
const rootOf = (self: Member, options: Rooted): number => checkRank(self, 'root', checkOptions(options, ['root']).root);

function seek(self: Member, kind: Kind, into: Optional, options: Filter): Request {
  const { source, tag } = checkOptions(options, RECEIVE_OPTIONS);
  const peer = source === undefined ? ANY : checkRank(self, 'source', source);
  return request(kind, undefined, into, peer, tag === undefined ? ANY : checkTag(tag));
}

/** Each gives the request for the method of its name. */
export const calls = {
  send(self: Member, data: TypedArray, options: { dest: number; tag?: number }): Request {
    const { dest, tag = 0 } = checkOptions(options, SEND_OPTIONS);
    return request(Kind.Send, checkArray('data', data), undefined, checkRank(self, 'dest', dest), checkTag(tag));
  },

  receive: (self: Member, into: TypedArray, options: Filter): Request =>
    seek(self, Kind.Receive, checkArray('into', into), options),

  probe: (self: Member, options: Filter): Request => seek(self, Kind.Probe, undefined, options),

  barrier: (): Request => request(Kind.Barrier, undefined, undefined),

  broadcast: (self: Member, data: TypedArray, options: Rooted): Request =>
    request(Kind.Broadcast, checkArray('data', data), undefined, rootOf(self, options)),

  reduce(self: Member, data: TypedArray, into: Optional, options: { op: ReduceOp; root: number }): Request {
    const { op, root } = checkOptions(options, ['op', 'root']);
    const detail = checkOp(op, checkArray('data', data));
    const isRoot = checkRank(self, 'root', root) === self.rank;
    return request(Kind.Reduce, data, isRoot ? checkShares('into', into, data, 1) : undefined, root, detail);
  },

  /** For `allreduce`, `scan` and `exscan`. */
  combine(kind: Kind, data: TypedArray, into: TypedArray, options: { op: ReduceOp }): Request {
    const detail = checkOp(checkOptions(options, REDUCE_OPTIONS).op, checkArray('data', data));
    return request(kind, data, checkShares('into', into, data, 1), 0, detail);
  },

  gather(self: Member, data: TypedArray, into: Optional, options: Rooted): Request {
    checkArray('data', data);
    const root = rootOf(self, options);
    return request(
      Kind.Gather,
      data,
      root === self.rank ? checkShares('into', into, data, self.size) : undefined,
      root,
    );
  },

  allgather: (self: Member, data: TypedArray, into: TypedArray): Request =>
    request(Kind.Allgather, checkArray('data', data), checkShares('into', into, data, self.size)),

  scatter(self: Member, data: Optional, into: TypedArray, options: Rooted): Request {
    checkArray('into', into);
    const root = rootOf(self, options);
    const whole = root === self.rank ? checkShares('data', data, into, self.size) : undefined;
    return request(Kind.Scatter, whole, into, root);
  },

  alltoall({ size }: Member, data: TypedArray, into: TypedArray): Request {
    if (checkArray('data', data).length % size !== 0) throw invalid('data', `${size} equal parts`, data);
    return request(Kind.Alltoall, data, checkShares('into', into, data, 1));
  },

  gatherv(self: Member, data: TypedArray, into: Optional, options: Rooted): Request {
    const { root, counts } = checkOptions(options, ['root', 'counts']);
    return ofParts(Kind.Gatherv, gatherParts(self, data, into, counts, checkRank(self, 'root', root)));
  },

  allgatherv(self: Member, data: TypedArray, into: TypedArray, options: { counts: ArrayLike<number> }): Request {
    const { counts } = checkOptions(options, ['counts']);
    return ofParts(Kind.Allgatherv, gatherParts(self, data, into, counts, self.rank));
  },

  scatterv(self: Member, data: Optional, into: TypedArray, options: Rooted): Request {
    const { root, counts } = checkOptions(options, ['root', 'counts']);
    return ofParts(Kind.Scatterv, scatterParts(self, data, into, counts, checkRank(self, 'root', root)));
  },

  alltoallv(
    self: Member,
    data: TypedArray,
    into: TypedArray,
    options: { sendCounts: ArrayLike<number>; receiveCounts: ArrayLike<number> },
  ): Request {
    const { sendCounts, receiveCounts } = checkOptions(options, ['sendCounts', 'receiveCounts']);
    return ofParts(Kind.Alltoallv, allToAllParts(self, data, into, sendCounts, receiveCounts));
  },

  /** The halves that are not left out. */
  sendReceive(self: Member, data: TypedArray, into: TypedArray, options: Neighbours): Halves {
    const { dest, source, tag } = checkOptions(options, ['dest', 'source', 'tag']);
    checkArray('data', data);
    checkArray('into', into);
    if (dest !== null) checkRank(self, 'dest', dest);
    if (source !== null) checkRank(self, 'source', source);
    if (tag !== undefined) checkTag(tag);
    const sent = source === null || dest === null ? data : apart(data, into);
    return {
      send: dest === null ? undefined : request(Kind.Send, sent, undefined, dest, tag ?? 0),
      receive: source === null ? undefined : request(Kind.Receive, undefined, into, source, tag ?? ANY),
      tag: tag ?? 0,
    };
  },
};

/** The options of `sendReceive`. */
export interface Neighbours {
  dest: number | null;
  source: number | null;
  tag?: number;
}

interface Halves {
  send: Request | undefined;
  receive: Request | undefined;
  /** What to report if nothing is received. */
  tag: number;
}
