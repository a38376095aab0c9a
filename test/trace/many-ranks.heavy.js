import { statSync } from 'node:fs';
import { join } from 'node:path';
import { defineMessage, t as field } from '@mpi-ioc/ioc-core';
import test from 'ava';
import { folderFor } from '../support/folders.js';
import { range } from '../support/work.js';
import { launch, open } from './browser.js';
import { dataOf, traced } from './support.js';

const SIZE = 1000;
const Note = defineMessage('note', { n: field.int32 });

/** As if the rank had computed for so long that no load of the machine can matter. */
function skipAnHour() {
  const [now, bigint] = [performance.now.bind(performance), process.hrtime.bigint];
  performance.now = () => now() + 3600e3;
  process.hrtime.bigint = () => bigint() + 3600n * 10n ** 9n;
}

test('at 1,000 ranks that all talk to all, the page is small, exact and names the slow rank', async (t) => {
  const file = join(folderFor(t), 'job.html');
  await traced(file, { size: SIZE, hosts: range(SIZE).map((rank) => `host-${rank >> 5}`) }, (ioc) => {
    ioc.on(Note, () => {});
    return async () => {
      ioc.broadcast(Note, { n: 0 }, { includeSelf: true });
      // More slices than a rank keeps.
      for (let step = 0; step < 210; step++) await ioc.exchange(new Map());
      await ioc.barrier();
      if (ioc.rank === 617) skipAnHour();
      await ioc.barrier();
    };
  });
  t.true(statSync(file).size < 25e6);
  t.deepEqual(new Set(dataOf(file).traffic.messages), new Set([4 * 4]));
  const browser = await launch();
  t.teardown(() => browser.close());
  const { page, faults } = await open(browser, file);
  t.is(await page.textContent('h1'), 'The others waited most for rank 617, on host-19.');
  t.regex(await page.innerText('#types'), /note\thandler\t1,000,000\t/);
  t.deepEqual(faults, []);
});
