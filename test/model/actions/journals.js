// A step maps twice with one journal. The second map must yield what is recorded, and run only the rest, and those whose
// file was edited in between.
import { appendFileSync } from 'node:fs';
import { collect, range } from '../../support/work.js';

/** Even and odd inputs differ only in the order of their entries. */
const entriesOf = (n) => (n % 2 ? ['b', 'a'] : ['a', 'b']);

/** For each: the type, what its nth input holds, and how a reply is read. */
const KINDS = {
  plain: { type: 'Task', inputOf: (n) => ({ entries: entriesOf(n) }) },
  set: { type: 'Task', inputOf: (n) => ({ entries: new Set(entriesOf(n)) }) },
  map: { type: 'Task', inputOf: (n) => ({ entries: new Map(entriesOf(n).map((key) => [key, true])) }) },
  lazy: { type: 'Lazy', inputOf: (n) => ({ entries: entriesOf(n) }), read: (reply) => reply.read() },
};

const fileOf = (here, n) => `${here.file()}.${n}`;
const edit = (here, numbers) => numbers.forEach((n) => appendFileSync(fileOf(here, n), 'x'));

function mapWithJournal(here, { kind }, numbers) {
  const { type, inputOf } = KINDS[kind];
  const inputs = numbers.map((n) => ({ ...here.message('spell', n >> 1), ...inputOf(n), file: fileOf(here, n >> 1) }));
  return here.pool.map(here.types[type], inputs, { journal: here.file() });
}

const drawNumbers = (random) => random.list(1, 5, () => random.below(6));

export default {
  journal: {
    weight: 0.25,
    draw: (random) => ({
      kind: random.pick(...Object.keys(KINDS)),
      first: drawNumbers(random),
      second: drawNumbers(random),
      edited: random.list(0, 2, () => random.below(3)),
    }),
    async prepare(here, step) {
      // The third file appears only if it is edited.
      edit(here, [0, 1]);
      await collect(mapWithJournal(here, step, step.first));
      edit(here, step.edited);
    },
    async run(here, step) {
      const { read = ({ text }) => text } = KINDS[step.kind];
      let place = 0;
      for await (const reply of mapWithJournal(here, step, step.second)) here.note('result', [place++, read(reply)]);
    },
    handlers: {
      spell: (_here, _step, { n, entries }) => ({
        text: `${n}:${[...(entries instanceof Map ? entries.keys() : entries)]}`,
      }),
    },
    expect(model, { first, second, edited }) {
      // Equal inputs of one map are told apart by their turn.
      const times = (numbers, n) => numbers.filter((other) => other === n).length;
      for (const n of new Set([...first, ...second])) {
        const [before, after] = [times(first, n), times(second, n)];
        const runs = edited.includes(n >> 1) ? before + after : Math.max(before, after);
        range(runs).forEach(() => model.handles('spell', n >> 1, model.workers));
      }
      second.forEach((n, place) => model.notes('result', [place, `${n >> 1}:${entriesOf(n)}`]));
    },
  },
};
