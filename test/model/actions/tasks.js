import { collect, range } from '../../support/work.js';

const square = (_here, _step, { n }) => n * n;

const drawMap = (random) => ({
  count: random.below(9),
  ordered: random.chance(0.6),
  // One that never fires.
  timeout: random.pick(undefined, undefined, undefined, 600_000),
});

/** One object, filled anew for each task. */
function* reused(here, count) {
  const input = {};
  for (const message of here.messages('square', count)) yield Object.assign(input, message);
}

export default {
  overlappingGets: {
    weight: 1,
    draw: (random) => ({ count: random.between(2, 4) }),
    async run(here, { count }) {
      const grow = async () => (await here.cached('list', 0)).push(0);
      here.note('lengths', await Promise.all(range(count).map(grow)));
    },
    handlers: { list: () => [0] },
    expect: (model, { count }) => model.notes('lengths', Array(count).fill(2)),
  },

  reusedInput: {
    weight: 2,
    draw: (random) => ({ count: random.below(9), mapped: random.chance(0.5) }),
    async run(here, { count, mapped }) {
      const { pool, types } = here;
      const results = mapped
        ? collect(pool.map(types.Task, reused(here, count)))
        : Promise.all(Array.from(reused(here, count), (input) => pool.run(types.Task, input)));
      here.note('results', await results);
    },
    handlers: { square },
    expect(model, { count }) {
      for (const n of range(count)) model.handles('square', n, model.workers);
      model.notes(
        'results',
        range(count).map((n) => n * n),
      );
    },
  },

  growingMap: {
    weight: 2,
    draw: (random) => ({ count: random.between(1, 9), inSet: random.chance(0.5) }),
    async run(here, { count, inSet }) {
      const [first, ...rest] = here.messages('square', count);
      const inputs = inSet ? new Set([first]) : [first];
      for await (const value of here.pool.map(here.types.Task, inputs)) {
        here.note('result', value);
        for (const input of rest.splice(0, 2)) inputs[inSet ? 'add' : 'push'](input);
      }
    },
    handlers: { square },
    expect(model, { count }) {
      for (const n of range(count)) {
        model.handles('square', n, model.workers);
        model.notes('result', n * n);
      }
    },
  },

  map: {
    weight: 5,
    draw: (random) => ({ ...drawMap(random), lazy: random.chance(0.5) }),
    async run(here, { count, ordered, timeout, lazy }) {
      const inputs = here.messages('square', count);
      let place = 0;
      for await (const value of here.pool.map(here.types.Task, lazy ? inputs.values() : inputs, { ordered, timeout })) {
        here.note('result', ordered ? [place++, value] : value);
        here.maps.sums.update(value % 7, 1);
      }
    },
    handlers: { square },
    expect(model, { count, ordered }) {
      for (const n of range(count)) {
        model.handles('square', n, model.workers);
        model.notes('result', ordered ? [n, n * n] : n * n);
        model.update('sums', (n * n) % 7, 1);
      }
    },
  },

  mapSettled: {
    weight: 2,
    draw: (random) => ({
      ...drawMap(random),
      bad: random.below(6),
      retries: random.below(3),
      retryDelay: random.pick(0, 0, 2),
      final: random.chance(0.2),
    }),
    async run(here, { count, ordered, timeout, retries, retryDelay, final }) {
      const options = { ordered, timeout, retries, retryDelay, retryIf: () => !final };
      const tasks = here.pool.mapSettled(here.types.Task, here.messages('risk', count), options);
      for await (const { index, value, reason } of tasks) here.note('outcome', [index, reason?.message ?? value]);
    },
    handlers: {
      risk(_here, { bad }, { n }) {
        if (n === bad) throw new Error('bad input');
        return n;
      },
    },
    expect(model, { count, bad, retries, final }) {
      for (const n of range(count)) {
        for (let attempt = 0; attempt <= (n === bad && !final ? retries : 0); attempt++)
          model.handles('risk', n, model.workers);
        model.notes('outcome', [n, n === bad ? 'bad input' : n]);
      }
    },
  },

  // Each result asks for the next task, so between two of them nothing travels. How many microtasks lie between
  // decides whether the product's own deferred work comes first.
  chain: {
    weight: 5,
    draw: (random) => ({ length: random.pick(1, 3, 6, 12), microtasks: random.pick(0, 1, 3, 20) }),
    async run(here, { length, microtasks }) {
      for (const n of range(length)) {
        here.note('result', await here.task('square', n));
        for (let left = microtasks; left > 0; left--) await null;
      }
      here.maps.sums.update(length, 1);
    },
    handlers: { square },
    expect(model, { length }) {
      for (const n of range(length)) {
        model.handles('square', n, model.workers);
        model.notes('result', n * n);
      }
      model.update('sums', length, 1);
    },
  },
};
