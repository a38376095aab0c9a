import type { ControlRoutes } from '../foundations/protocol/control-messages.js';
import type { Parts } from './parts.js';

/** Which part gets which control message. */
export function controlRoutes(parts: Parts): ControlRoutes {
  const { startup, main, termination, flow, tracer, traceCollector, drafts } = parts;
  const { ownStatus, stallWatch, bounds, statusOnDemand, echoes, updateOrder } = parts;
  return {
    // To rank 0
    hello: (hello, source) => startup.greet(source, hello),
    stop: ({ drain }, source) => termination.announce(source, drain),
    whenIdle: (_, source) => termination.tellWhenIdle(source),
    bounded: (_, source) => stallWatch.poller.noteBounded(source),
    time: ({ now }, source) => traceCollector.answerCame(source, now),
    slices: ({ slices }, source) => traceCollector.answerCame(source, slices),
    draft: (draft, source) => drafts.came(source, draft),

    // From rank 0 to one rank
    idle: (message) => termination.idleCame(message),
    welcome: () => startup.stopWaiting(),
    trace: ({ order }) => tracer.follow(order),
    askTime: () => tracer.sendTime(),
    askSlices: () => tracer.sendSlices(),
    askDraft: () => tracer.sendDraft(),
    // The rank that has failed reads this by itself.
    failureWritten: () => undefined,

    // Down the tree
    begin({ trace }) {
      // Rank 0's own word of it comes another way, and may be later.
      if (trace) tracer.follow(trace);
      void main.begin();
    },
    stopping: (message) => termination.stopCame(message),
    ease: (message) => bounds.ease(message),
    finish: (message) => termination.finishCame(message),
    count: (message) => termination.countCame(message),

    // From and to the rank that reports: rank 0, or for a signal its deputy
    askStatus(question, source) {
      if (question.purpose === 'signal') statusOnDemand.asked();
      ownStatus.answer(source, question);
    },
    status: ({ purpose, status }, source) =>
      (purpose === 'signal' ? statusOnDemand : stallWatch.poller).note(source, status),
    wantStatus: () => statusOnDemand.wanted(),

    // Between any two ranks
    askEcho: (question, source) => echoes.answer(source, question, updateOrder),
    echo: ({ id }) => echoes.came(id),
    goOn: (_, source) => updateOrder.goOnCame(source),
    left: (_, source) => startup.rankLeft(source),
    credit: ({ amount }, source) => flow.credited(source, amount),
  };
}
