import { isolated } from '@mpi-ioc/processes';
import { range } from '../../support/work.js';

// All programs of a process share its children, so only a crash or a new overlap costs a start.
const inChild = isolated(new URL('child-task.js', import.meta.url));

export default {
  isolated: {
    weight: 0.3,
    draw: (random) => ({ count: random.below(4), bad: random.below(12) }),
    async run(here, { count }) {
      const tasks = here.pool.mapSettled(here.types.Task, here.messages('inChild', count));
      for await (const { index, value, reason } of tasks)
        here.note('outcome', [index, reason?.details.signal ?? value]);
    },
    handlers: { inChild: async (_here, { bad }, { n }) => (await inChild({ n, crashes: n === bad }))[0] },
    expect(model, { count, bad }) {
      for (const n of range(count)) {
        model.handles('inChild', n, model.workers);
        model.notes('outcome', [n, n === bad ? 'SIGKILL' : n * n]);
      }
    },
  },
};
