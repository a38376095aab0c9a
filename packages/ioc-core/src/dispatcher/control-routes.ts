import type { FlowControl } from '../delivery/flow-control.js';
import type { StallWatch } from '../job/stall-watch.js';
import type { Startup } from '../job/startup.js';
import type { Termination } from '../job/termination.js';
import type { ControlRoutes } from '../protocol/control-messages.js';
import type { TraceCollector } from '../trace/trace-collector.js';
import type { Tracer } from '../trace/tracer.js';

interface Receivers {
  readonly startup: Startup;
  readonly flow: FlowControl;
  readonly termination: Termination;
  readonly stallWatch: StallWatch;
  readonly tracer: Tracer;
  readonly traceCollector: TraceCollector;
}

/** Which part gets which control message. */
export function controlRoutes(receivers: Receivers): ControlRoutes {
  const { startup, flow, termination, stallWatch, tracer, traceCollector } = receivers;
  return {
    // To rank 0
    hello: (hello, source) => startup.greet(source, hello),
    stop: ({ drain }, source) => termination.announce(source, drain),
    whenIdle: (_, source) => termination.tellWhenIdle(source),
    status: (status, source) => stallWatch.noteStatus(source, status),
    time: ({ now }, source) => traceCollector.timeCame(source, now),
    slices: ({ slices }, source) => traceCollector.slicesCame(source, slices),

    // From rank 0 to one rank
    idle: () => termination.idleCame(),
    askStatus: () => stallWatch.sendStatus(),
    trace: () => tracer.start(),
    askTime: () => tracer.sendTime(),
    askSlices: () => tracer.sendSlices(),

    // Down the tree, and up again
    stopping: (message) => termination.stopCame(message),
    finish: (message) => termination.finishCame(message),
    count: (message) => termination.waveCame(message),
    tally: (message) => termination.waveCame(message),

    // Between any two ranks
    left: (_, source) => startup.rankLeft(source),
    credit: ({ amount }, source) => flow.credited(source, amount),
    probe: (probe, source) => flow.probed(source, probe),
    probed: (answer, source) => flow.probeAnswered(source, answer),
  };
}
