import type { Answers } from '../calls/answers.js';
import type { Calls } from '../calls/calls.js';
import type { Ground } from '../state/ground.js';
import type { CallerTimeouts } from '../timeouts/caller-timeouts.js';
import type { HandlerTimeouts } from '../timeouts/handler-timeouts.js';
import type { DeferredWork } from './deferred-work.js';
import type { FlowControl } from './flow-control.js';
import type { HeldMessages } from './held-messages.js';
import type { Registry } from './registry.js';
import type { Schedule } from './schedule.js';
import type { Supervisor } from './supervisor.js';
import type { TaskSlots } from './task-slots.js';
import type { UpdateOrder } from './update-order.js';

/** The parts that the invoker, the router and the pump are built on. */
export interface DeliveryParts extends Ground {
  readonly answers: Answers;
  readonly calls: Calls;
  readonly callerTimeouts: CallerTimeouts;
  readonly timeouts: HandlerTimeouts;
  readonly schedule: Schedule;
  readonly registry: Registry;
  readonly held: HeldMessages;
  readonly slots: TaskSlots;
  readonly supervisor: Supervisor;
  readonly flow: FlowControl;
  readonly deferred: DeferredWork;
  readonly updateOrder: UpdateOrder;
}
