// Pools with a capacity. Each rank adds up what the step's running tasks take, and tells of any excess.
import { once } from 'node:events';
import { collect, gate, range } from '../../support/work.js';
import { pause } from '../pause.js';

/** In tenths, which the product gets as fractions. */
const CAPACITIES = [10, 25, 40];
const TOO_LARGE = 50;

const drawTenths = (random) => random.pick(1, 3, 7, 10, 10, 25, 40, TOO_LARGE);
const needsOf = (tenths) => ({ cores: tenths / 10 });
const ranksFor = ({ capacities }, tenths) => range(capacities.length).filter((rank) => capacities[rank] >= tenths);

function poolOf({ kept, rank, ioc }, { capacities }) {
  const capacity = (worker) => ({ ...needsOf(capacities[worker]), anchors: 1 });
  return (kept.pool ??= rank.library.createPool(ioc, { workers: range(ioc.size), capacity }));
}

async function taking(here, { capacities }, level, tenths, work) {
  const used = (here.kept.used ??= [0, 0]);
  if ((used[level] += tenths) > capacities[here.ioc.rank]) here.note('over capacity', used[level]);
  try {
    return await work();
  } finally {
    used[level] -= tenths;
  }
}

const WORKS = {
  plain: () => pause(3),
  throws: () => Promise.reject(Object.assign(new Error('bad input'), { code: 'BAD' })),
  hangs: (_here, _step, _n, signal) => Promise.resolve(signal.aborted || once(signal, 'abort')).then(() => pause(5)),
  splits(here, step, n) {
    const subtasks = step.parts.map((_, part) => here.message('part', 10 * n + part));
    return collect(
      poolOf(here, step).map(here.types.Task, subtasks, { needs: ({ n }) => needsOf(step.parts[n % 10]) }),
    );
  },
};

const outcomeOf = ({ value, reason }) => value ?? reason.remoteCode ?? reason.code;

async function runTasks(here, step) {
  const { tasks, retries, ordered, journalled } = step;
  const pool = poolOf(here, step);
  const inputs = here.messages('work', tasks.length);
  const needs = ({ n }) => needsOf(tasks[n].tenths);
  const host = ({ n }) =>
    tasks[n].prefers === undefined
      ? undefined
      : here.ioc.hosts.find(({ ranks }) => ranks.includes(tasks[n].prefers)).name;
  const hangs = ({ n }) => tasks[n].kind === 'hangs';
  const late = inputs.filter(hangs).map(async (input) => {
    const reason = await pool
      .run(here.types.Task, input, { needs: needs(input), host: host(input), retries, timeout: 1 })
      .catch((error) => error);
    here.note('outcome', [input.n, outcomeOf({ reason })]);
  });
  const options = { needs, host, retries, ordered, journal: journalled ? here.file() : undefined };
  for await (const task of pool.mapSettled(here.types.Task, inputs.filter((input) => !hangs(input)).values(), options))
    here.note('outcome', [task.input.n, outcomeOf(task)]);
  await Promise.all(late);
}

function expectTask(model, step, { tenths, kind, prefers }, n) {
  const ranks = ranksFor(step, tenths);
  if (!ranks.some((rank) => prefers === undefined || model.hosts[rank] === model.hosts[prefers]))
    return model.notes('outcome', [n, 'ERR_IOC_CAPACITY']);
  const code = { throws: 'BAD', hangs: 'ERR_IOC_TIMEOUT' }[kind];
  for (let attempt = 0; attempt <= (code ? step.retries : 0); attempt++) model.handles('work', n, ranks);
  if (kind === 'splits')
    step.parts.forEach((tenths, part) => model.handles('part', 10 * n + part, ranksFor(step, tenths)));
  model.notes('outcome', [n, code ?? n]);
}

export default {
  capacity: {
    weight: 2,
    draw(random, size) {
      const capacities = range(size).map(() => random.pick(...CAPACITIES));
      const drawTask = () => ({
        tenths: drawTenths(random),
        kind: random.weighted({
          plain: { weight: 12 },
          splits: { weight: 4 },
          throws: { weight: 3 },
          hangs: { weight: 1 },
        }),
        prefers: random.chance(0.2) ? random.below(size) : undefined,
      });
      return {
        // A handler that pauses first would take its share unseen.
        turns: 0,
        capacities,
        tasks: random.list(1, 4 * size + 6, drawTask),
        parts: random.list(1, 4, () => Math.min(drawTenths(random), Math.max(...capacities))),
        retries: random.below(3),
        ordered: random.chance(0.5),
        journalled: random.chance(0.1),
      };
    },
    async run(here, step) {
      // While one task runs, the pool does not give up on those that have timed out, however slow the machine is.
      here.kept.over = gate();
      const anchor = poolOf(here, step).run(here.types.Task, here.message('anchor'), { needs: { anchors: 1 } });
      await runTasks(here, step).finally(here.kept.over.open);
      await anchor;
    },
    handlers: {
      async work(here, step, { n }, signal) {
        const { tenths, kind } = step.tasks[n];
        await taking(here, step, 0, tenths, () => WORKS[kind](here, step, n, signal));
        return n;
      },
      part: (here, step, { n }) => taking(here, step, 1, step.parts[n % 10], WORKS.plain),
      anchor: (here, { by }) => here.request(by, 'wait'),
      wait: ({ kept }) => kept.over.opened,
    },
    expect(model, step) {
      model.handles('anchor', 0);
      model.handles('wait', 0, [step.by]);
      step.tasks.forEach((task, n) => expectTask(model, step, task, n));
    },
  },
};
