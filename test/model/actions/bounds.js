// A bound gives way when nothing else can move, and not before.
import { collect, gate, range } from '../../support/work.js';
import { STALL_TIMEOUT_MS } from '../types.js';

const MIB = 2 ** 20;

export default {
  tasksThatPoll: {
    weight: 0.25,
    draw: (random) => ({ count: random.between(2, 6) }),
    async run(here, { to, count }) {
      const pool = here.rank.library.createPool(here.ioc, { workers: [to], prefetch: 0 });
      const since = performance.now();
      const atOnce = await collect(pool.map(here.types.Task, here.messages('poll', count)));
      here.note('started early', Math.max(...atOnce) - 1 > (performance.now() - since) / STALL_TIMEOUT_MS);
    },
    handlers: {
      async poll({ kept }) {
        const atOnce = (kept.running = (kept.running ?? 0) + 1);
        let timer;
        await new Promise((done) => (timer = setInterval(done, 4)));
        clearInterval(timer);
        kept.running--;
        return atOnce;
      },
    },
    expect(model, { to, count }) {
      for (const n of range(count)) model.handles('poll', n, [to]);
      model.notes('started early', false);
    },
  },

  // More than a window of messages, whose handlers wait for the one behind them.
  floodBeforeItsKey: {
    weight: 0.1,
    draw: () => ({ awaited: true }),
    async run(here, { to }) {
      for (const n of range(10)) {
        const message = { ...here.message('wait', n), data: new Uint8Array(MIB) };
        if (!here.ioc.send(to, here.types.Bulk, message)) await here.ioc.drain();
      }
      here.send(to, 'open');
    },
    handlers: { wait: ({ kept }) => (kept.key ??= gate()).opened, open: ({ kept }) => (kept.key ??= gate()).open() },
    expect(model, { to }) {
      for (const n of range(10)) model.handles('wait', n, [to]);
      model.handles('open', 0, [to]);
    },
  },
};
