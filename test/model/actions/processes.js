import { isolated, runProgram } from '@mpi-ioc/processes';
import { range } from '../../support/work.js';

// All programs of a process share its children, so only a crash or a new overlap costs a start.
const inChild = isolated(new URL('child-task.js', import.meta.url));

export default {
  programs: {
    weight: 0.3,
    draw: (random) => ({ count: random.below(5), bad: random.below(8) }),
    async run(here, { count }) {
      const tasks = here.pool.mapSettled(here.types.Task, here.messages('program', count));
      for await (const { index, value, reason } of tasks)
        here.note('outcome', [index, reason?.details.stdout ?? value]);
    },
    handlers: {
      async program(_here, { bad }, { n }) {
        const script = `read n; echo $((n * n)); [ $n != ${bad} ]`;
        return Number((await runProgram('sh', ['-c', script], { input: `${n}\n` })).stdout);
      },
    },
    expect(model, { count, bad }) {
      for (const n of range(count)) {
        model.handles('program', n, model.workers);
        model.notes('outcome', [n, n === bad ? `${n * n}\n` : n * n]);
      }
    },
  },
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
