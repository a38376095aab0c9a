// Apart from `count`, a step changes keys of its own, so whatever it reads has one right value.
import { range } from '../../support/work.js';

/** Several keys, so that the writer, the reader and a third rank are all likely to own one. */
const keysOf = ({ id }) => [`step ${id}`, 100 + id, BigInt(100 + id)];

/** A change is a number to update with, or null to delete. */
const drawChanges = (random) => ({
  map: random.pick('sums', 'latest'),
  stored: random.chance(0.5),
  changes: random.list(1, 3, () => (random.chance(0.3) ? null : random.between(1, 99))),
});

/** Gives a delete something to remove. */
async function store(here, step) {
  if (!step.stored) return;
  for (const key of keysOf(step)) here.maps[step.map].update(key, 1000);
  await Promise.all(keysOf(step).map((key) => here.maps[step.map].get(key)));
}

/** Makes the step's changes and then calls `next`, none of which may show in `local` yet. */
function change(here, step, next) {
  const map = here.maps[step.map];
  const shard = () => `${keysOf(step).map((key) => map.local.get(key))}`;
  const before = shard();
  for (const value of step.changes)
    for (const key of keysOf(step)) {
      if (value === null) map.delete(key);
      else map.update(key, value);
    }
  const result = next?.();
  here.note('local changed at once', shard() !== before);
  return result;
}

function expectChange(model, step, ranks) {
  for (const key of keysOf(step))
    for (const value of [...(step.stored ? [1000] : []), ...step.changes]) {
      if (value === null) model.delete(step.map, key);
      else model.update(step.map, key, value);
    }
  model.notes('local changed at once', false, ranks);
}

async function look(here, step) {
  const map = here.maps[step.map];
  const keys = keysOf(step);
  // Before any `get`, which would give a late update time to arrive.
  const owned = keys.filter((key) => map.ownerOf(key) === here.ioc.rank);
  here.note('local', new Map(owned.map((key) => [key, map.local.get(key)])));
  here.note('got', await Promise.all(keys.map((key) => map.get(key))));
}

function expectLook(model, step, rank) {
  const valueOf = (key) => model.get(step.map, key);
  // Which keys a rank owns is the product's choice.
  const owned =
    model
      .seen('local')
      .find((event) => event.rank === rank)
      ?.value.keys() ?? [];
  model.notes('local', new Map([...owned].map((key) => [key, valueOf(key)])), [rank]);
  model.notes('got', keysOf(step).map(valueOf), [rank]);
}

/** The ways to reach a handler. */
const CARRIERS = {
  send: (here, { to }, name) => here.send(to, name),
  request: (here, { to }, name) => here.request(to, name),
  broadcast: (here, _, name) => here.ioc.broadcast(here.types.Tell, here.message(name)),
  requestAll: (here, _, name) => here.ioc.requestAll(here.types.Ask, here.message(name)),
  task: (here, _, name) => here.task(name),
};

/** Expects the carrier's handlers, and gives their ranks. */
function expectCarried(model, { carrier, to }, name) {
  if (carrier === 'task') {
    model.handles(name, 0, model.workers);
    return model.ranksThatHandled(name);
  }
  const ranks = carrier === 'broadcast' || carrier === 'requestAll' ? model.ranks : [to];
  for (const rank of ranks) model.handles(name, 0, [rank]);
  return ranks;
}

const passOn = (here, { path }, n) => here[path[n].by](path[n].to, 'hop', n);

const changing = (...carriers) => ({
  draw: (random) => ({ ...drawChanges(random), carrier: random.pick(...carriers) }),
  prepare: store,
});

export default {
  count: {
    weight: 8,
    draw: (random) => ({ keys: random.between(1, 7), reads: random.chance(0.5) }),
    async run(here, { keys, reads }) {
      for (const key of range(keys)) here.maps.sums.update(key, 1);
      if (!reads) return;
      here.note('count', await here.maps.sums.get(0));
      here.maps.sums.update('reads', 1);
    },
    expect(model, { keys, reads }) {
      for (const key of range(keys)) model.update('sums', key, 1);
      if (!reads) return;
      model.notes('count', (count) => count >= 1 && count <= model.get('sums', 0));
      model.update('sums', 'reads', 1);
    },
  },

  readOwnChanges: {
    weight: 3,
    draw: drawChanges,
    prepare: store,
    async run(here, step) {
      change(here, step);
      here.note('got', await Promise.all(keysOf(step).map((key) => here.maps[step.map].get(key))));
    },
    expect(model, step) {
      expectChange(model, step);
      const values = keysOf(step).map((key) => model.get(step.map, key));
      model.notes('got', values);
    },
  },

  readAfterMessage: {
    ...changing(...Object.keys(CARRIERS)),
    weight: 7,
    run: (here, step) => change(here, step, () => CARRIERS[step.carrier](here, step, 'look')),
    handlers: { look },
    expect(model, step) {
      expectChange(model, step);
      for (const rank of expectCarried(model, step, 'look')) expectLook(model, step, rank);
    },
  },

  readAfterReply: {
    ...changing('request', 'task'),
    weight: 6,
    async run(here, step) {
      await CARRIERS[step.carrier](here, step, 'change');
      await look(here, step);
    },
    handlers: { change: (here, step) => change(here, step) },
    expect(model, step) {
      expectChange(model, step, expectCarried(model, step, 'change'));
      expectLook(model, step, step.by);
    },
  },

  // Each rank on the way hears of the changes only from the one before it. The last may change the keys again.
  readAfterChain: {
    weight: 8,
    draw: (random, size) => ({
      ...drawChanges(random),
      path: random.list(2, 4, () => ({ to: random.between(0, size - 1), by: random.pick('send', 'request') })),
      last: random.pick(undefined, null, 7),
    }),
    prepare: store,
    run: (here, step) => change(here, step, () => passOn(here, step, 0)),
    handlers: {
      hop(here, step, { n }) {
        if (n + 1 < step.path.length) return passOn(here, step, n + 1);
        if (step.last !== undefined) change(here, { ...step, changes: [step.last] });
        return step.last === undefined ? look(here, step) : undefined;
      },
    },
    expect(model, step) {
      const end = step.path.at(-1).to;
      expectChange(model, step);
      step.path.forEach(({ to }, n) => model.handles('hop', n, [to]));
      if (step.last === undefined) expectLook(model, step, end);
      else expectChange(model, { ...step, stored: false, changes: [step.last] }, [end]);
    },
  },

  // The echo owes nothing to the changes, which are made after its cause has left.
  readInLaterHandler: {
    weight: 3,
    draw: drawChanges,
    prepare: store,
    run(here, step) {
      here.send(step.to, 'echo');
      here.ioc.flush();
      change(here, step);
    },
    handlers: { echo: (here, { by }) => here.send(by, 'look'), look },
    expect(model, step) {
      model.handles('echo', 0, [step.to]);
      model.handles('look', 0, [step.by]);
      expectChange(model, step);
      expectLook(model, step, step.by);
    },
  },
};
