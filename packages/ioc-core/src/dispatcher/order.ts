import type { OrderPort } from '../foundations/api/order-port.js';
import type { HandlerRuns } from './delivery/handler-runs.js';
import type { Sender } from './sender.js';
import type { Parts } from './parts.js';

export function orderPortFor(needs: Parts, sender: Sender): OrderPort {
  const { registry, router, deferred, updateOrder, invoker, phase, barriers, outbox } = needs;
  return {
    get round() {
      return barriers.counted;
    },
    isUnsettled: (round) =>
      round >= barriers.countedAtPass && !phase.dropping && !phase.ended && !mayBeInHandler(invoker.runs),
    admit: (call) => sender.admits(call, 0),
    hold: () => deferred.hold(),
    release: () => deferred.release(),
    sendLater: (work) => deferred.sendLater(work),
    applyLater: (work) => deferred.applyLater(work),
    sendNow() {
      const errors: unknown[] = [];
      updateOrder.flush((error) => errors.push(error));
      if (errors.length > 0) throw errors[0];
    },
    sendAhead: (rank, type, message) => sender.sendAhead(rank, type, message),
    seeUpdates: () => updateOrder.known.see(),
    catchUp: (type) => router.startAllHeld(registry.routeWithHandler(type)),
    forget(types) {
      for (const type of types) {
        const route = registry.routeWithHandler(type);
        if (route) router.disown(route);
        const id = registry.retire(type);
        if (id !== undefined) outbox.undeclare(id);
      }
    },
  };
}

/** After an await, the code of a handler that is not followed cannot be told from other code. */
function mayBeInHandler(runs: HandlerRuns): boolean {
  return runs.current !== undefined || [...runs.pending].some((run) => run.followedBy === undefined);
}
