import { Answers } from './calls/answers.js';
import { Calls } from './calls/calls.js';
import { TaskContext } from './calls/task-context.js';
import { Barriers } from './collectives/barriers.js';
import { Collectives } from './collectives/collectives.js';
import { Rounds } from './collectives/rounds.js';
import { DeferredWork } from './delivery/deferred-work.js';
import { FlowControl } from './delivery/flow-control.js';
import { HeldMessages } from './delivery/held-messages.js';
import { Invoker } from './delivery/invoker.js';
import { Pump } from './delivery/pump.js';
import { Registry } from './delivery/registry.js';
import { Router } from './delivery/router.js';
import { Schedule } from './delivery/schedule.js';
import { Supervisor } from './delivery/supervisor.js';
import { UnclaimedMessages } from './delivery/unclaimed-messages.js';
import { Lifecycle } from './job/lifecycle.js';
import { Main } from './job/main.js';
import { Startup } from './job/startup.js';
import { Termination } from './job/termination.js';
import { Counters } from './state/counters.js';
import { Failures } from './state/failures.js';
import { PhaseMachine } from './state/phase.js';
import { OwnStatus } from './status/own-status.js';
import { StallWatch } from './status/stall-watch.js';
import { StatusOnDemand } from './status/status-on-demand.js';
import { AsyncContext } from '../foundations/support/async-context.js';
import { TraceCollector } from './trace/trace-collector.js';
import { Tracer } from './trace/tracer.js';
import type { Link } from '../foundations/transport/transport.js';
import { Control } from '../foundations/wire/control.js';
import { Inbox } from '../foundations/wire/inbox.js';
import { Outbox } from '../foundations/wire/outbox.js';
import { controlRoutes } from './control-routes.js';
import type { DispatcherNeeds } from './dispatcher.js';

export interface Settings {
  readonly handlerTimeout: number;
  readonly stallTimeout: number;
  readonly failWhenStuck: boolean;
  readonly traceFile: string | undefined;
}

export interface Parts extends DispatcherNeeds {
  readonly statusOnDemand: StatusOnDemand;
}

/**
 * Makes the parts of one rank, from the bottom up, and hands each what it needs. Where a part must reach one that is
 * made after it, it gets a function. None of those is called before this returns.
 */
export function assemble(link: Link, settings: Settings, capabilities: Buffer): Parts {
  const { handlerTimeout, stallTimeout, failWhenStuck, traceFile } = settings;
  const wake = (): void => pump.wake();

  const phase = new PhaseMachine();
  const counters = new Counters();
  const context = new AsyncContext();
  const failures: Failures = new Failures({
    link,
    phase,
    counters,
    context,
    wake,
    onFailed: (error) => life.failedHere(error),
  });

  const inbox: Inbox = new Inbox(
    link,
    (frame) => router.readControl(frame),
    // Messages without a handler do not count: the one whose handler registers theirs may be behind them.
    () => held.bytes,
  );
  const outbox = new Outbox(link, inbox, wake);
  const control: Control = new Control(link, outbox, wake, () => routes);

  const tracer = new Tracer(link, control, traceFile !== undefined);
  const traceCollector = new TraceCollector(link, control, traceFile);

  const schedule = new Schedule();
  const registry = new Registry(link.size);
  const answers = new Answers(outbox, counters);
  const calls = new Calls({ hostNames: link.hostNames, counters, outbox, answers });
  const taskContext = new TaskContext();
  const held: HeldMessages = new HeldMessages((request) => invoker.handBack(request));
  const supervisor = new Supervisor({ phase, answers, taskContext, held, wake });
  const flow = new FlowControl({ link, phase, counters, control, registry, gate: supervisor.gate });
  const deferred = new DeferredWork({ rank: link.rank, failures, schedule, wake });
  const invoker = new Invoker({
    deferred,
    phase,
    counters,
    failures,
    outbox,
    tracer,
    schedule,
    answers,
    supervisor,
    flow,
    held,
    wake,
  });
  const unclaimed: UnclaimedMessages = new UnclaimedMessages({ failures, invoker, handlerTimeout, wake });
  const router: Router = new Router({
    deferred,
    onEpoch: (epoch) => barriers.epochCame(epoch),
    phase,
    counters,
    failures,
    inbox,
    outbox,
    control,
    schedule,
    registry,
    calls,
    supervisor,
    held,
    invoker,
    unclaimed,
    wake,
  });
  const rounds = new Rounds({ link, failures, control });
  const barriers: Barriers = new Barriers({ link, counters, inbox, outbox, schedule, router, rounds, wake });
  const collectives = new Collectives({ rank: link.rank, rounds, barriers });
  const main = new Main({ rank: link.rank, phase, failures, control, collectives });

  const runProtocol = (mayWake: boolean): boolean =>
    control.deliverOwn() || flow.wakeWaiter(mayWake) || barriers.count() || termination.answerWave();
  const pump: Pump = new Pump({
    deferred,
    link,
    counters,
    context,
    inbox,
    outbox,
    schedule,
    router,
    invoker,
    runProtocol,
  });

  const jobWaits = (): string[] => termination.waits;
  const ownStatus = new OwnStatus({
    collectives,
    link,
    phase,
    counters,
    control,
    registry,
    calls,
    flow,
    invoker,
    supervisor,
    jobWaits,
  });
  const awaited = (): string | undefined => collectives.awaited?.name ?? termination.awaited;
  const ending = (): boolean => termination.ending;
  const stallWatch = new StallWatch({
    link,
    failures,
    control,
    ownStatus,
    stallTimeout,
    failWhenStuck,
    awaited,
    ending,
  });
  const readAhead = (): void => {
    context.run(() => inbox.readAhead());
    wake();
  };
  const statusOnDemand = new StatusOnDemand({ link, phase, control, ownStatus, readAhead });

  const termination: Termination = new Termination({
    main,
    link,
    phase,
    counters,
    control,
    router,
    stallWatch,
    traceCollector,
    onStop: (drain) => life.beginStop(drain),
    onSealed: () => life.seal(),
    onFinish: (source) => void life.finish(source),
  });
  const startup: Startup = new Startup({
    link,
    phase,
    failures,
    control,
    traceCollector,
    capabilities,
    onStarted: (settled) => life.started(settled),
  });
  const life: Lifecycle = new Lifecycle({
    collectives,
    main,
    link,
    phase,
    counters,
    context,
    failures,
    schedule,
    calls,
    supervisor,
    flow,
    router,
    pump,
    stallWatch,
    statusOnDemand,
    termination,
    startup,
  });

  const routes = controlRoutes({
    main,
    rounds,
    startup,
    flow,
    termination,
    ownStatus,
    stallWatch,
    statusOnDemand,
    tracer,
    traceCollector,
  });
  return {
    link,
    phase,
    counters,
    context,
    failures,
    outbox,
    registry,
    calls,
    taskContext,
    repeatable: link.repeatable === true,
    stallTimeout,
    flow,
    invoker,
    router,
    pump,
    termination,
    startup,
    life,
    deferred,
    barriers,
    collectives,
    statusOnDemand,
  };
}
