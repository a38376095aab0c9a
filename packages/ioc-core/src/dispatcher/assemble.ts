import { Answers } from './calls/answers.js';
import { Calls } from './calls/calls.js';
import { Barriers } from './collectives/barriers.js';
import { Collectives } from './collectives/collectives.js';
import { OpenCalls } from './collectives/open-calls.js';
import { namedRules } from './collectives/steps/reductions.js';
import { Turns } from './collectives/turns.js';
import { DeferredWork } from './delivery/deferred-work.js';
import { FlowControl } from './delivery/flow-control.js';
import { HeldMessages } from './delivery/held-messages.js';
import { Invoker } from './delivery/invoker.js';
import { Pump } from './delivery/pump.js';
import { Registry } from './delivery/registry.js';
import { Router } from './delivery/router.js';
import { Schedule } from './delivery/schedule.js';
import { type Supervised, Supervisor } from './delivery/supervisor.js';
import { TaskSlots } from './delivery/task-slots.js';
import { UnclaimedMessages } from './delivery/unclaimed-messages.js';
import { UpdateOrder } from './delivery/update-order.js';
import { Lifecycle } from './job/lifecycle.js';
import { Main } from './job/main.js';
import { Startup } from './job/startup.js';
import { Termination } from './job/termination.js';
import { Counters } from './state/counters.js';
import { Failures } from './state/failures.js';
import type { Settings } from './state/ground.js';
import { PhaseMachine } from './state/phase.js';
import { Bounds } from './status/bounds.js';
import { OwnStatus } from './status/own-status.js';
import { StallWatch } from './status/stall-watch.js';
import { StatusOnDemand } from './status/status-on-demand.js';
import { FreshArrays } from '../foundations/codec/plain-arrays.js';
import { StepReader } from '../foundations/steps/step-reader.js';
import { StepSender } from '../foundations/steps/step-sender.js';
import type { ControlRoutes } from '../foundations/protocol/control-messages.js';
import { AsyncContext } from '../foundations/support/async-context.js';
import { CallerTimeouts } from './timeouts/caller-timeouts.js';
import { HandlerTimeouts } from './timeouts/handler-timeouts.js';
import { Notices } from './timeouts/notices.js';
import { Drafts } from './trace/drafts.js';
import { FailureTrace } from './trace/failure-trace.js';
import { TraceCollector } from './trace/trace-collector.js';
import { Tracer } from './trace/tracer.js';
import type { Link } from '../foundations/transport/transport.js';
import { Control } from '../foundations/wire/control.js';
import { Echoes } from '../foundations/wire/echoes.js';
import { Inbox } from '../foundations/wire/inbox.js';
import { Outbox } from '../foundations/wire/outbox.js';
import { controlRoutes } from './control-routes.js';
import type { Parts } from './parts.js';

/**
 * Makes the parts of one rank, from the bottom up, and hands each those below it. Where a part must reach one that is
 * made after it, it gets a function. None of those is called before this returns.
 */
export function assemble(link: Link, settings: Settings, capabilities: Buffer): Parts {
  const { traceFile } = settings;
  const { rank } = link;
  const wake = (): void => pump.wake();

  const ground = {
    ...settings,
    link,
    rank,
    wake,
    phase: new PhaseMachine(),
    counters: new Counters(),
    context: new AsyncContext(),
    schedule: new Schedule(),
    registry: new Registry(link.size),
  };
  const failures: Failures = new Failures({ ...ground, onFailed: (error) => life.failedHere(error) });

  const held: HeldMessages = new HeldMessages((request, noRoom) => invoker.handBack(request, noRoom));
  // Messages without a handler do not count: the one whose handler registers theirs may be behind them.
  const inbox: Inbox = new Inbox(
    link,
    (frame) => router.readControl(frame),
    (source, memory, at, length, attachments) => collectives.stepCame(source, memory, at, length, attachments),
    () => held.bytes,
  );
  const outbox: Outbox = new Outbox(link, inbox, wake, (rank) => updateOrder.precede(rank));
  const control: Control = new Control(link, outbox, wake, () => routes);
  const arrays = new FreshArrays(link);
  const stepSender = new StepSender(link, inbox, ground.schedule);
  const stepReader: StepReader = new StepReader(arrays, (message) => collectives.landingOf(message));
  const echoes = new Echoes(control);
  const answers = new Answers(outbox, ground.counters);
  const tracer: Tracer = new Tracer(
    { ...ground, control, onOrder: () => failureTrace.watchExit(), running: () => invoker.runs.pending },
    traceFile,
  );
  const drafts: Drafts = new Drafts(link, control, tracer, () => stallWatch.needsRest);
  const failureTrace: FailureTrace = new FailureTrace(link, tracer, drafts);
  const tracing = { tracer, drafts, failureTrace, traceCollector: new TraceCollector(link, control, tracer, drafts) };
  const steps = { arrays, stepSender, stepReader };
  const wire = { ...ground, ...steps, ...tracing, failures, held, inbox, outbox, control, echoes, answers };

  const notices = new Notices(outbox, ground.counters);
  const calls: Calls = new Calls({ ...wire, timing: () => callerTimeouts });
  const callerTimeouts = new CallerTimeouts({ link, calls, notices });
  const timeouts: HandlerTimeouts = new HandlerTimeouts({
    ...wire,
    notices,
    handBack: (chosen) => held.handBack(chosen),
    onOverdue: (call) => slots.vacate(call as Supervised),
  });
  const slots = new TaskSlots(wire);
  const supervisor = new Supervisor({ ...wire, calls, timeouts, slots });
  const flow: FlowControl = new FlowControl({ ...wire, onBounded: () => bounds.hold() });
  const bounds = new Bounds({ control, calls, flow, slots });
  const deferred = new DeferredWork(wire);
  const updateOrder: UpdateOrder = new UpdateOrder({
    ...wire,
    deferred,
    round: () => barriers.counted,
    settledRound: () => barriers.countedAtPass,
  });
  const limits = { ...wire, calls, callerTimeouts, timeouts, slots, supervisor, flow, bounds, deferred, updateOrder };
  const invoker: Invoker = new Invoker(limits);
  const unclaimed = new UnclaimedMessages({ ...limits, invoker });
  const router: Router = new Router({ ...limits, invoker, unclaimed, onEpoch: (epoch) => barriers.epochCame(epoch) });
  const named = namedRules(link);
  const calling = { ...limits, named, turns: new Turns(limits), openCalls: new OpenCalls(tracer) };
  const barriers: Barriers = new Barriers({ ...calling, router, sum: named.sum.rule });
  // A loop around drain() is work, so its turn comes before the counts, unless it may be waiting for the job's end.
  const runProtocol = (mayWake: boolean): boolean =>
    control.deliverOwn() ||
    (termination.ending && pump.longSilent && barriers.countIfDue()) ||
    flow.wakeWaiter(mayWake) ||
    barriers.countIfDue();
  const pump: Pump = new Pump({ ...limits, router, invoker, runProtocol });
  const collectives: Collectives = new Collectives({ ...calling, barriers, invoker, updates: updateOrder, pump });
  const delivery = { ...limits, invoker, router, barriers, collectives, pump };

  const ownStatus: OwnStatus = new OwnStatus({ ...delivery, jobWaits: () => termination.waits });
  const stallWatch: StallWatch = new StallWatch({
    ...delivery,
    ownStatus,
    awaited: () => collectives.open.awaited ?? termination.awaited,
    ending: () => termination.ending,
  });
  const statusOnDemand = new StatusOnDemand({ ...delivery, ownStatus });
  const watched = { ...delivery, ownStatus, stallWatch, statusOnDemand, main: new Main(delivery) };

  const termination: Termination = new Termination({
    ...watched,
    onStop: (drain) => life.beginStop(drain),
    onFinalCount: () => life.beginFinishing(),
    onFinish: (source) => void life.finish(source),
  });
  const startup: Startup = new Startup({ ...wire, capabilities, onStarted: (settled) => life.started(settled) });
  const life: Lifecycle = new Lifecycle({ ...watched, termination, startup });
  const parts = { ...watched, termination, startup, life };
  const routes: ControlRoutes = controlRoutes(parts);
  return parts;
}
