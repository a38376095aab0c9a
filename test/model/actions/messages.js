import { once } from 'node:events';
import { range } from '../../support/work.js';
import { pause } from '../pause.js';

/** A few of them use up a sender's credit. */
const BLOCK = new Uint8Array(400_000);
const TOO_MANY_BLOCKS = 200;

const nextRank = (rank, { to }, hops, size) => (rank + to + hops) % size;

/** Passes a message on `n` times. Its last handler updates a key that other steps update too. */
function relay(here, step, { n }) {
  if (n === 0) here.maps.sums.update(step.to, 1);
  else here.send(nextRank(here.ioc.rank, step, n, here.ioc.size), 'relay', n - 1);
}

function expectRelay(model, step, rank, n = step.hops) {
  model.handles('relay', n, [rank]);
  if (n === 0) model.update('sums', step.to, 1);
  else expectRelay(model, step, nextRank(rank, step, n, model.size), n - 1);
}

/** The relay outlives the reply. */
function answer(here, step) {
  here.send(step.by, 'relay', step.hops);
  return here.ioc.rank;
}

function expectAnswer(model, step, rank) {
  model.handles('answer', 0, [rank]);
  expectRelay(model, step, step.by);
}

const relaying = { draw: (random) => ({ hops: random.below(5) }), handlers: { relay, answer } };

export default {
  send: {
    ...relaying,
    weight: 18,
    run: (here, { to, hops }) => here.send(to, 'relay', hops),
    expect: (model, step) => expectRelay(model, step, step.to),
  },

  broadcast: {
    ...relaying,
    weight: 3,
    run: (here, { hops }) => here.ioc.broadcast(here.types.Tell, here.message('relay', hops)),
    expect: (model, step) => model.ranks.forEach((rank) => expectRelay(model, step, rank)),
  },

  request: {
    ...relaying,
    weight: 6,
    run: async (here, { to }) => here.note('reply', await here.request(to, 'answer')),
    expect(model, step) {
      expectAnswer(model, step, step.to);
      model.notes('reply', step.to);
    },
  },

  requestAll: {
    ...relaying,
    weight: 3,
    run: async (here) => here.note('replies', await here.ioc.requestAll(here.types.Ask, here.message('answer'))),
    expect(model, step) {
      for (const rank of model.ranks) expectAnswer(model, step, rank);
      model.notes('replies', model.ranks);
    },
  },

  off: {
    weight: 8,
    draw: (random) => ({ awaited: true, type: random.pick('Tell', 'Tell', 'Ask', 'Task') }),
    async run({ ioc, types, rank }, { type, turns }) {
      ioc.off(types[type]);
      await pause(5 * turns);
      rank.listen(type);
    },
    // The other steps' messages must all be handled none the less.
    expect() {},
  },

  whenIdle: {
    weight: 4,
    draw: () => ({ awaited: true }),
    run: async (here) => here.note('idle', await here.ioc.whenIdle()),
    expect(model) {
      model.notes('idle', undefined);
      model.followsEarlierSteps('idle');
    },
  },

  flood: {
    weight: 0.7,
    draw: () => ({ awaited: true }),
    async run(here, { to }) {
      let sent = 0;
      const send = () =>
        here.ioc.send(to, here.types.Block, { ...here.message('block', sent++), BLOCK }, { transfer: true });
      while (send() && sent < TOO_MANY_BLOCKS);
      await here.ioc.drain();
      send();
      here.note('sent', sent);
    },
    handlers: { block() {} },
    expect(model, { to }) {
      model.notes('sent', (sent) => sent < TOO_MANY_BLOCKS);
      for (const n of range(model.seen('sent')[0]?.value ?? 0)) model.handles('block', n, [to]);
    },
  },

  timeout: {
    weight: 1.5,
    draw: (random) => ({ turns: 0, ...random.pick({ asTask: false }, { asTask: true, retries: random.below(2) }) }),
    async run(here, { asTask, to, retries }) {
      const call = asTask ? here.task('hang', 0, { timeout: 1, retries }) : here.request(to, 'hang', 0, { timeout: 1 });
      here.note('code', await call.catch(({ code }) => code));
    },
    handlers: { hang: (_here, _step, _message, signal) => signal.aborted || once(signal, 'abort').then(() => true) },
    expect(model, { asTask, to, retries = 0 }) {
      for (let attempt = 0; attempt <= retries; attempt++) model.handles('hang', 0, asTask ? model.workers : [to]);
      model.notes('code', 'ERR_IOC_TIMEOUT');
    },
  },
};
