// Tasks that await tasks. A step has enough of them to take every place that its workers have.
import { collect, range, sum } from '../../support/work.js';
import { pause } from '../pause.js';

/** How a task of a tree gets its children's results. */
const ROUTES = {
  run: (here, _, children) => Promise.all(children.map((n) => here.task('node', n))),
  map: (here, _, children) =>
    collect(
      here.pool.map(
        here.types.Task,
        children.map((n) => here.message('node', n)),
      ),
    ),
  otherPool: (here, _, children) =>
    Promise.all(children.map((n) => here.rank.pools.tuned.run(here.types.Task, here.message('node', n)))),
  request: (here, { to }, children) => Promise.all(children.map((n) => here.request(to, 'submit', n))),
};

/** A node's number is its path in decimal digits, after a 1 for the root. */
const routeOf = ({ routes }, n) => routes[`${n}`.length - 1];
const childrenOf = ({ width }, n) => range(width).map((child) => 10 * n + child);

function expectNode(model, step, n) {
  model.handles('node', n);
  const route = routeOf(step, n);
  if (route === undefined) return n;
  if (route === 'request') for (const child of childrenOf(step, n)) model.handles('submit', child, [step.to]);
  return n + sum(childrenOf(step, n).map((child) => expectNode(model, step, child)));
}

/** `count` tasks, of which each `share` in a row need one value. */
const drawUsers = (random, size) => ({
  count: random.between(2, 4 * size + 2),
  share: random.pick(2, 4, 100),
  loadTurns: random.pick(0, 1, 40),
});

const keyOf = ({ share }, n) => Math.floor(n / share);
const valueOf = (key) => 1000 + key;
const compute = (_here, _step, { n }) => valueOf(n);

async function load(here, { loadTurns }, key) {
  await pause(loadTurns);
  return here.task('compute', key);
}

async function runUsers(here, { count }) {
  here.note('results', await collect(here.pool.map(here.types.Task, here.messages('use', count))));
}

/** A value is computed once for each place that needs it, which `placeOf(rank)` names. */
function expectUsers(model, step, placeOf, early = []) {
  for (const n of range(step.count)) model.handles('use', n, model.workers);
  const needs = [...early, ...model.seen('use began').map(({ rank, value }) => [rank, keyOf(step, value)])];
  for (const key of new Map(needs.map(([rank, key]) => [`${placeOf(rank)} ${key}`, key])).values())
    model.handles('compute', key);
  model.notes(
    'results',
    range(step.count).map((n) => valueOf(keyOf(step, n))),
  );
}

const cached = {
  draw: drawUsers,
  handlers: { use: (here, step, { n }) => here.cached('load', keyOf(step, n)), load, compute },
};

export default {
  tree: {
    weight: 3,
    draw: (random) => ({
      width: random.between(1, 3),
      routes: random.list(1, 3, () => random.pick(...Object.keys(ROUTES))),
    }),
    run: async (here) => here.note('total', await here.task('node', 1)),
    handlers: {
      node(here, step, { n }) {
        const route = ROUTES[routeOf(step, n)];
        return route ? route(here, step, childrenOf(step, n)).then((results) => n + sum(results)) : n;
      },
      submit: (here, _, { n }) => here.task('node', n),
    },
    expect: (model, step) => model.notes('total', expectNode(model, step, 1)),
  },

  memoized: {
    weight: 2,
    draw: drawUsers,
    run: runUsers,
    handlers: {
      use: async (here, step, { n }) => (here.kept[keyOf(step, n)] ??= load(here, step, keyOf(step, n))),
      compute,
    },
    expect: (model, step) => expectUsers(model, step, (rank) => rank),
  },

  cache: {
    ...cached,
    weight: 2,
    run: runUsers,
    expect: (model, step) => expectUsers(model, step, (rank) => model.hosts[rank]),
  },

  // In the next two, nothing shows that the task which others await is needed, until the job stands still.
  cacheThatMainAsked: {
    ...cached,
    weight: 0.25,
    run: (here, step) => Promise.all([here.cached('load', 0), runUsers(here, step)]),
    expect: (model, step) => expectUsers(model, step, (rank) => model.hosts[rank], [[step.by, 0]]),
  },

  dependencyQueuedLast: {
    weight: 0.25,
    draw: (random, size) => ({ count: random.between(1, 2 * size + 2) }),
    async run(here, { count }) {
      const users = range(count).map((n) => here.task('use', n));
      here.kept.dependency = here.task('compute');
      here.note('results', await Promise.all(users));
    },
    handlers: { use: (here, { by }) => here.request(by, 'fetch'), fetch: (here) => here.kept.dependency, compute },
    expect(model, { by, count }) {
      model.handles('compute', 0, model.workers);
      for (const n of range(count)) {
        model.handles('use', n, model.workers);
        model.handles('fetch', 0, [by]);
      }
      model.notes('results', Array(count).fill(valueOf(0)));
    },
  },
};
