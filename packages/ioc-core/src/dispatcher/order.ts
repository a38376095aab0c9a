import type { OrderPort } from '../foundations/api/order-port.js';
import { nameRank } from '../foundations/transport/rank-names.js';
import type { Link } from '../foundations/transport/transport.js';
import { defineMessage } from '../foundations/types/message-type.js';
import type { Outbox } from '../foundations/wire/outbox.js';
import type { Barriers } from './collectives/barriers.js';
import type { DeferredWork } from './delivery/deferred-work.js';
import type { Registry } from './delivery/registry.js';
import type { Router } from './delivery/router.js';
import type { Sender } from './sender.js';
import type { Failures } from './state/failures.js';

export interface OrderNeeds {
  readonly link: Link;
  readonly registry: Registry;
  readonly router: Router;
  readonly deferred: DeferredWork;
  readonly barriers: Barriers;
  readonly outbox: Outbox;
  readonly failures: Failures;
}

/** Every rank takes it, since the feature that it is for may be made there late, or never. */
const News = defineMessage<[topic: string, ...news: number[]]>('mpi-ioc: news of updates');

export function orderPortFor(needs: OrderNeeds, sender: Sender): OrderPort {
  const { link, registry, router, deferred, barriers, outbox, failures } = needs;
  const topics = new Map<string, Map<number, readonly number[]>>();
  const heard = (topic: string): Map<number, readonly number[]> =>
    topics.get(topic) ?? (topics.set(topic, new Map()).get(topic) as Map<number, number[]>);
  const hear = (message: unknown, source: number): void => {
    const [topic, ...news] = message as [string, ...number[]];
    heard(topic).set(source, news);
  };
  registry.addHandler(News, hear, Infinity);
  return {
    get round() {
      return barriers.counted;
    },
    get settledRound() {
      return barriers.countedAtPass;
    },
    admit: (call) => sender.admits(call, 0),
    hold: () => deferred.hold(),
    release: () => deferred.release(),
    sendLater: (work) => deferred.sendLater(work),
    applyLater: (work) => deferred.applyLater(work),
    send: (rank, type, message) => sender.sendDeferred(rank, type, message),
    tell: (rank, topic, news) => sender.sendDeferred(rank, News, [topic, ...news]),
    heard,
    catchUp: (type) => router.startAllHeld(registry.routeWithHandler(type)),
    nameRank: (rank) => nameRank(rank, link),
    abort: (error) => failures.abort(error),
    forget(work, topic, types) {
      deferred.forget(work);
      topics.delete(topic);
      for (const type of types) {
        const route = registry.routeWithHandler(type);
        if (route) router.disown(route);
        const id = registry.retire(type);
        if (id !== undefined) outbox.undeclare(id);
      }
    },
  };
}
