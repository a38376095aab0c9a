import type { StatusMessage } from './rank-status.js';
import type { TraceFormat, TraceMessage, TraceOrder } from './trace-messages.js';

/** Everything that dispatchers say to one another. `dispatcher/control-routes.ts` says who gets what. */
export type ControlMessage =
  | { kind: 'hello'; release: string; capabilities: string; hasMain: boolean; trace: TraceFormat | undefined }
  | { kind: 'welcome' }
  | { kind: 'begin'; trace: TraceOrder | undefined }
  | { kind: 'left' }
  | { kind: 'credit'; amount: number }
  | { kind: 'stop'; drain: boolean }
  | { kind: 'stopping'; source: number; drain: boolean }
  | { kind: 'finish'; barriersPassed: number }
  | { kind: 'whenIdle' }
  | { kind: 'idle'; barriersPassed: number }
  | { kind: 'count'; final: boolean; ending: boolean }
  | { kind: 'askEcho'; id: number; flush: number | undefined }
  | { kind: 'echo'; id: number }
  | { kind: 'goOn' }
  | StatusMessage
  | TraceMessage;

export type ControlKind = ControlMessage['kind'];
export type ControlMessageOf<Kind extends ControlKind> = Extract<ControlMessage, { kind: Kind }>;

/** A receiver for every kind, so that a new kind without one does not compile. */
export type ControlRoutes = {
  readonly [Kind in ControlKind]: (message: ControlMessageOf<Kind>, source: number) => void;
};
