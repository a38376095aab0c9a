import { join } from 'node:path';
import { defineMessage, shareWork } from '@mpi-ioc/ioc-core';
import test from 'ava';
import { folderFor } from '../support/folders.js';
import { range } from '../support/work.js';
import { launch, open } from './browser.js';
import { programs } from './programs.js';
import { traced } from './support.js';

let browser;
test.before(async () => (browser = await launch()));
test.after.always(() => browser?.close());

test.serial("the page shows shareWork, and each rank's share of the items", async (t) => {
  const file = join(folderFor(t), 'job.html');
  const counts = [0, 0];
  await traced(
    file,
    { size: 2, seed: 1 },
    (ioc) => () => shareWork(ioc, range(ioc.rank * 200), () => counts[ioc.rank]++),
  );
  const { page } = await open(browser, file);
  t.regex(await page.innerText('#types'), /shareWork\(\)\tshared work\t2\t/);
  t.regex(await page.innerText('#items'), new RegExp(`rank 0\\t${counts[0]}\\t\\d+%\\nrank 1\\t${counts[1]}\\t`));
});

test.serial('the page names the slow rank, groups ranks by host, and zooms', async (t) => {
  const file = join(folderFor(t), 'job.html');
  await traced(file, { size: 4, hosts: ['a', 'b', 'a', 'b'] }, programs.uneven);
  const { page, faults } = await open(browser, file);
  t.is(await page.textContent('h1'), 'The others waited most for rank 2, on a.');
  t.deepEqual(await page.locator('#shares .label').allTextContents(), [
    'a',
    'rank 0',
    'rank 2',
    'b',
    'rank 1',
    'rank 3',
  ]);
  t.regex(await page.innerText('#types'), /allreduce\(…, 'sum'\)\tcollective call\t32\t/);

  const timeline = page.locator('#timeline');
  const shown = () => timeline.getAttribute('aria-label');
  const whole = await shown();
  t.regex(whole, /^4 ranks from 0 ms to/);
  const { x, y } = await timeline.boundingBox();
  await page.mouse.move(x + 500, y + 25);
  t.regex(await page.innerText('#tip'), /^rank 0 on a, at .*\n.*\nmain: /);
  await page.mouse.down();
  await page.mouse.move(x + 600, y + 25);
  await page.mouse.up();
  t.notRegex(await shown(), /from 0 ms/);
  await page.click('#whole');
  t.is(await shown(), whole);
  await page.click('#zoom-in');
  t.not(await shown(), whole);
  t.deepEqual(faults, []);
});

test.serial('names of types and hosts stay text', async (t) => {
  const file = join(folderFor(t), 'job.html');
  const names = ['</script><b>bold</b>', '<!--<script>', `"'\`\\ &amp; $& \${x}`, 'line\u2028end', '__proto__'];
  const types = names.map((name) => defineMessage(name));
  await traced(file, { size: names.length, hosts: names }, (ioc) => {
    for (const type of types) ioc.on(type, () => {});
    return () => ioc.broadcast(types[ioc.rank], 0);
  });
  const { page, faults } = await open(browser, file);
  t.deepEqual(await page.locator('summary .label').allTextContents(), names);
  t.deepEqual((await page.locator('#types td:first-child').allTextContents()).sort(), [...names, 'main'].sort());
  t.is(await page.locator('b').count(), 0);
  t.deepEqual(faults, []);
});

test.serial('with many ranks, hosts begin closed, and a click on the timeline shows a few ranks', async (t) => {
  const file = join(folderFor(t), 'job.html');
  await traced(file, { size: 300, hosts: range(300).map((rank) => `host-${rank % 10}`) }, (ioc) => () => ioc.barrier());
  const { page, faults } = await open(browser, file);
  t.is(await page.locator('#shares .row:visible').count(), 10);
  await page.click('#timeline');
  t.regex(await page.getAttribute('#timeline', 'aria-label'), /^16 ranks/);
  await page.hover('#traffic', { position: { x: 35, y: 35 } });
  t.regex(await page.innerText('#tip'), /^ranks 0 to 1 → ranks 0 to 1\n/);
  t.deepEqual(faults, []);
});
