import { join } from 'node:path';
import { stripVTControlCharacters } from 'node:util';
import test from 'ava';
import { folderFor } from '../../../../test/support/folders.js';
import { createIoc, createPool, defineRequest, progressBar } from '../../dist/index.js';
import { memoryTransports } from '../../dist/foundations/memory/index.js';
import { ON_END, RESUMED } from '../../dist/features/pool/map/progress.js';

process.env.TERM = 'xterm';

/** Takes over the clock and stderr, which is a terminal if it has `columns`. */
function stage(t, columns) {
  const scene = { seconds: 0, written: [] };
  const write = (text) => scene.written.push(stripVTControlCharacters(text));
  const { isTTY, write: ownWrite } = process.stderr;
  Object.assign(process.stderr, { isTTY: columns !== undefined, columns, write });
  performance.now = () => 1000 * scene.seconds;
  t.teardown(() => {
    Object.assign(process.stderr, { isTTY, write: ownWrite });
    delete performance.now;
  });
  return scene;
}

function firstLine(scene, seconds, progress, label = 'solving') {
  scene.seconds = 0;
  const update = progressBar(label);
  scene.seconds = seconds;
  update(progress);
  const line = scene.written.pop();
  update[ON_END]();
  return line.replace(/ $/, '');
}

test.serial('a line has the count, the rate and the time left, in fitting units', (t) => {
  const scene = stage(t);
  t.is(firstLine(scene, 10, { done: 2500, total: 10_000 }), 'solving  25%  2500/10000  250/s  30s left\n');
  t.is(firstLine(scene, 10, { done: 1, total: 20 }), 'solving  5%  1/20  6.0/min  3m 10s left\n');
  t.is(firstLine(scene, 1800, { done: 1, total: 4 }), 'solving  25%  1/4  2.0/h  1h 30m left\n');
  t.is(firstLine(scene, 3600, { done: 1, total: 51 }), 'solving  1%  1/51  1.0/h  2d 2h left\n');
  t.is(firstLine(scene, 10, { done: 15, total: undefined }, ''), '15 done  1.5/s\n');
  t.is(firstLine(scene, 0, { done: 0, total: 0 }, 'two\nlines'), 'two lines  100%  0/0\n');
  t.throws(() => progressBar({ done: 1 }), { code: 'ERR_IOC_ARGUMENT' });
});

test.serial('failures are counted apart, in a log and on a terminal of any width', (t) => {
  const progress = { done: 2000, failed: 40, total: 2000 };
  const scene = stage(t, 100);
  const at = (columns) => ((process.stderr.columns = columns), firstLine(scene, 10, progress));
  t.regex(at(100), /\[#+\] {2}100% {2}2000\/2000 {2}40 failed {2}0:10/);
  t.is(at(20).trim(), '100%  40 failed');
  process.stderr.isTTY = false;
  t.is(firstLine(scene, 10, progress), 'solving  100%  2000/2000  40 failed  200/s\n');
});

test.serial('neither results from a journal nor the time to read them count towards the rate', (t) => {
  const scene = stage(t);
  const update = progressBar();
  scene.seconds = 50;
  update({ done: 900, total: 1000, [RESUMED]: 900 });
  scene.seconds = 60;
  update({ done: 920, total: 1000, [RESUMED]: 900 });
  t.deepEqual(scene.written, ['90%  900/1000\n', '92%  920/1000  2.0/s  40s left\n']);
});

test.serial('a narrow terminal gets what fits', (t) => {
  const scene = stage(t, 80);
  const at = (columns) => ((process.stderr.columns = columns), firstLine(scene, 10, { done: 50, total: 100 }));
  t.is(at(120), `\rsolving  [${'#'.repeat(15)}${'.'.repeat(15)}]   50%  50/100  0:10  5.0/s  10s left`);
  t.is(at(0), at(80));
  t.is(at(46), '\rsolving   50%  50/100  0:10  5.0/s  10s left');
  t.is(at(30), '\r50%  50/100  0:10  10s left');
  t.is(at(8), '\r50%');
  for (let columns = 1; columns < 100; columns++) t.true(at(columns).length <= columns);
});

for (const [where, columns, seconds, writes] of [
  ['a terminal in a moment', 80, 0.05, 101],
  ['a log in an hour', undefined, 3600, 19],
]) {
  test.serial(`a million calls write ${writes} times to ${where}`, (t) => {
    const scene = stage(t, columns);
    const update = progressBar();
    for (let done = 1; done <= 1e6; done++) {
      scene.seconds = (seconds * done) / 1e6;
      update({ done, total: 1e6 });
    }
    t.is(scene.written.length, writes);
    t.regex(scene.written.at(-1), /100% {2}1000000\/1000000 {2}(0:00 {2})?\d+\/s\n$/);
  });
}

test.serial('the line is finished once, however the map ends, and the callback serves the next map', async (t) => {
  const folder = folderFor(t);
  const scene = stage(t, 26);
  const Check = defineRequest('check');
  const ioc = await createIoc({ transport: memoryTransports({ size: 1 })[0] });
  const onProgress = progressBar();
  const endings = [];
  async function map(inputs, { leaveAt, journal } = {}) {
    try {
      for await (const n of createPool(ioc).map(Check, inputs, { onProgress, journal })) if (n === leaveAt) break;
    } catch (error) {
      scene.written.push(error.message);
    }
    endings.push(scene.written.splice(0).join('').split('\r').at(-1));
  }
  ioc.on(Check, (n) => (n < 0 ? Promise.reject(new Error('negative')) : ((scene.seconds += 1), n)));
  ioc.onStartup(async () => {
    await map([]);
    await map([1, -1]);
    await map([1, -1], { leaveAt: 1 });
    await map([1, 2].values());
    for (let run = 0; run < 2; run++) await map([1], { journal: join(folder, 'journal') });
    ioc.stop();
  });
  await ioc.run();
  // The journal's line follows the bar's.
  endings[5] = endings[5].replace(/mpi-ioc: 1 result .*\n$/, '');
  const half = '50%  1/2  0:01  1s left\n';
  t.deepEqual(endings.toSpliced(3, 1), ['', `${half}negative`, half, '100%  1/1  0:01  1.0/s\n', '100%  1/1  0:00\n']);
  t.regex(endings[3], /^(2 done|100% {2}2\/2) {2}0:02 {2}1\.0\/s\n$/);
});
