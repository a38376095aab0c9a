import { readdirSync } from 'node:fs';
import test from 'ava';
import { workplace } from './support.js';

const FILES = {
  't.csv': 'name,n\na,1\nb,many\n',
  'ragged.csv': 'a,b\n1,2\n3\n',
  'empty.csv': 'a,b\n',
  'other/notes': '',
};
const REFUSALS = [
  [/unknown option '--timout'\n.*--timeout/, 'each --set n=1 --timout 1s -- true'],
  [/Nothing gives \{nmae\}.*\{name\}, \{n\}/, 'each --table t.csv -- echo {nmae}'],
  [/Nothing gives \{\}/, 'each --set n=1 -- echo {}'],
  [/Give a source/, 'each -- true'],
  [/Two sources give \{n\}/, 'each --table t.csv --set n=1 -- true'],
  [/--cores is 'many' for the task name=b/, 'each --table t.csv --cores {n} -- true'],
  [/with its unit/, 'each --set n=1 --memory 4 -- true'],
  [/such as 90s/, 'each --set n=1 --timeout 1:00 -- true'],
  [/whole numbers/, 'each --set n=0.1..0.5 -- true'],
  [/10000000000 tasks/, 'each --set a=1..100000 --set b=1..100000 -- true'],
  [/99999999999 tasks/, 'each --set a=1..99999999999 -- true'],
  [/No file matches \*.msh/, 'each --files *.msh -- true'],
  [/names folders/, 'each --files */ -- true'],
  [/ragged.csv, line 3/, 'each --table ragged.csv -- true'],
  [/has no rows/, 'each --table empty.csv -- true'],
  [/no program solve on the PATH/, 'each --set n=1 -- solve {n}'],
  [/give --shell/, 'each --set n=1 --', 'echo {n} | wc'],
  [/script of sh -c/, 'each --set n=1 -- env bash -e -o pipefail -c', 'echo {n}'],
  [/script of sh -c/, 'each --set n=1 --shell --', 'nice sh -c "echo {n}"'],
  [/eval or trap/, 'each --set n=1 --shell --', "cd /; trap 'echo {n}' EXIT"],
  [/eval or trap/, 'each --set n=1 --shell --', 'eval echo {n}'],
  [/takes no values/, 'each --set n=1 --shell --', "cat <<'E'\n{n}\nE"],
  [/backslash/, 'each --set n=1 --shell --', 'echo \\{n}'],
  [/shell's variable/, 'each --set n=1 --shell --', 'echo ${n}'],
  [/other holds something else/, 'each --set n=1 --out other -- true'],
  [/cannot be made/, 'each --set n=1 --out t.csv/x -- true'],
  [/no sweep in other/, 'status other'],
  [/no file job.ts/, 'run job.ts'],
  [/no launcher mpiexek/, 'run --launcher mpiexek t.csv'],
];

for (const [message, ...words] of REFUSALS) {
  test(`refused before anything runs: ${words.join(' ')}`, async (t) => {
    const place = workplace(t, FILES);
    const { code, stderr } = await place.ioc(...words);
    t.regex(stderr, message);
    t.is(code, 2);
    t.deepEqual(readdirSync(place.cwd).sort(), ['empty.csv', 'other', 'ragged.csv', 't.csv']);
  });
}

test("another sweep's folder, and one of a later version, are refused", async (t) => {
  const place = workplace(t, { 'later/tasks': 'mpi-ioc sweep 2\n' });
  await place.ioc('each --set n=1 -- true');
  t.regex((await place.ioc('each --set m=1 -- echo')).stderr, /holds another sweep, of true/);
  t.regex((await place.ioc('status later')).stderr, /from a later release/);
});

for (const command of ['each', 'status', 'run']) {
  test(`${command} --help has an example`, async (t) => {
    t.regex((await workplace(t).ioc(`${command} --help`)).stdout, new RegExp(`Examples?:\\n  mpi-ioc ${command} `));
  });
}
