import { cpus, hostname, totalmem } from 'node:os';
import test from 'ava';
import { vendors } from '../../../test/support/jobs.js';
import { assertClean, runApp } from './support/app.js';

const linesOf = (stdout) => stdout.replace(/\n$/, '').split('\n');
const ranksOf = (size) => [...Array(size).keys()];

function assertC(t, printed, size) {
  const lines = printed.map((line) =>
    line.replace('\t', ' ').replace(/upTime:\d+ load:\(\d+,\d+,\d+\)/, 'upTime:U load:(L)'),
  );
  const info = `cores:${cpus().length} name:${hostname()} upTime:U load:(L) ram:${totalmem()}`;
  const capabilities = (rank) => `(${rank}:${size}) MICMC_dump (capabilities) message id:737179 tag:59 INFO:: ${info}`;
  const message = (rank) => `(${rank}:${size}) TMICM_dump (test message) message id:238971 tag:23`;
  const others = ranksOf(size)
    .slice(1)
    .map((rank) => [message(rank), `(${rank}:${size}) MICMT_dump (terminate) message id:898379`]);

  // Only the order within one rank is fixed.
  for (const own of others) {
    t.deepEqual(
      lines.filter((line) => own.includes(line)),
      own,
    );
  }
  const root = lines.filter((line) => !others.flat().includes(line));
  t.deepEqual(root.slice(0, size).sort(), ranksOf(size).map(capabilities));
  t.deepEqual(root.slice(size), [
    '(main) TA_startupCallback Application starting.',
    ...(size === 1 ? [message(0)] : []),
    message(0),
    '(main) TA_testMsgCallback Application ending.',
  ]);
}

/** Spells the handler's lines as letters, and leaves any other line as it is. */
function spell(line) {
  const data = "{'a': [2, 2, 3], 'b': 'Fred', 'c': 2.718281828}";
  const letters = {
    [`rxMessage sourceNode 0 data MI_Test:: ${data} msgAvailable True`]: 'M',
    [`rxMessage sourceNode 0 data MI_Test:: ${data} msgAvailable False`]: 'm',
    'rxMessage msgAvailable[True]': 'T',
    'rxMessage msgAvailable[False]': 'F',
    'rxMessage message available - processing locally vvvvv': '(',
    'rxMessage message available - processed locally ^^^^^': ')',
  };
  return letters[line] ?? line;
}

function assertPython(t, lines, size) {
  const byRank = ranksOf(size).map((rank) => {
    const prefix = `[${rank}:${size}] -> TestMain::`;
    return lines.filter((line) => line.startsWith(prefix)).map((line) => line.slice(prefix.length));
  });
  t.is(byRank.flat().length, lines.length, lines.join('\n'));

  const capabilities = byRank[0].splice(0, size).map((line) => line.replace(/ msgAvailable (True|False)$/, ' …'));
  t.deepEqual(
    capabilities.sort(),
    ranksOf(size).map((rank) => `capabilitiesIn ${rank} ${rank},${hostname()},${totalmem()} …`),
  );
  t.is(byRank[0].shift(), 'startupMethod');

  byRank.forEach((own, rank) => {
    const spelt = own.map(spell).join('');
    t.is(spelt.match(/m/gi)?.length, rank === 1 % size ? 5 : 3, spelt);
    // What has arrived by each look varies, but a waiting message is always handled inside the one before it.
    let folded = spelt.replaceAll('mF', '.');
    for (let depth = 0; depth < 4; depth++) folded = folded.replace(/[Mm]T\(\.\)/g, '.');
    t.regex(folded, /^\.+$/);
    // Rank 0 sent its own before it handled any.
    if (rank === 0) t.is(folded, '.');
  });
}

for (const where of [...vendors, 'memory']) {
  for (const size of where === 'memory' ? [1, 8] : [1, 2, 3, 8]) {
    for (const [name, assertLines] of [
      ['c', assertC],
      ['python', assertPython],
    ]) {
      test.serial(`${where}, ${size} ranks: the ${name} sequence`, async (t) => {
        const job = await runApp(where, size, [name]);
        assertClean(t, job);
        assertLines(t, linesOf(job.stdout), size);
      });
    }
  }

  test.serial(`${where}: both sequences in turn when none is named`, async (t) => {
    const job = await runApp(where, 2, []);
    assertClean(t, job);
    const lines = linesOf(job.stdout);
    const python = lines.filter((line) => line.startsWith('['));
    const c = lines.filter((line) => !line.startsWith('['));
    assertC(t, c, 2);
    assertPython(t, python, 2);
    t.true(job.stdout.indexOf('Application ending.') < job.stdout.indexOf('[0:2]'));
  });
}
