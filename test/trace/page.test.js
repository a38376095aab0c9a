import { join } from 'node:path';
import { defineMessage, shareWork } from '@mpi-ioc/ioc-core';
import test from 'ava';
import { folderFor, scratchFolder } from '../support/folders.js';
import { range } from '../support/work.js';
import { launch, open } from './browser.js';
import { simulate } from './simulation/simulate.js';
import { traced } from './support.js';

const folder = scratchFolder(test);
let browser;
test.before(async () => {
  [browser] = await Promise.all([launch(), simulate(folder, ['uneven', 'twoPhases'], { hosts: ['a', 'b', 'a', 'b'] })]);
});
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
  const { page, faults } = await open(browser, join(folder, 'uneven.html'));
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

test.serial('each phase has its finding, tasks are counted by rank, and the calls have a legend', async (t) => {
  const { page, faults } = await open(browser, join(folder, 'twoPhases.html'));
  t.is(await page.textContent('h1'), 'The others waited for rank 3, and then for rank 2.');
  t.regex(await page.innerText('#hold-ups'), /rank 3 took 30 ms a call .*\n.*rank 2 worked longer/);
  const tasks = (await page.innerText('#tasks')).split('\n');
  t.is(tasks[0], 'Task\tRank\tDone\tFailed\tMean time');
  t.regex(tasks[1], /^task\tall\t139\t1\t/);
  t.regex(
    tasks.slice(2).join(),
    /^task\trank 1\t\d+\t1\t10 ms,task\trank 2\t\d+\t0\t10 ms,task\trank 3\t\d+\t0\t30 ms$/,
  );
  t.deepEqual((await page.innerText('#types')).match(/^task\t\w+\t\d+\t\d+/gm), ['task\thandler\t140\t1']);
  t.deepEqual(await page.locator('#call-legend span').allTextContents(), ['handler', 'collective call', 'program']);
  await page.click('#hold-ups li:last-child button');
  t.regex(await page.getAttribute('#timeline', 'aria-label'), /^4 ranks from 6\d\d ms/);
  await page.keyboard.press('ArrowRight');
  t.regex(await page.innerText('#tip'), /^rank 2 on a, at [6-9]\d\d ms/);
  t.deepEqual(faults, []);
});

test.serial('in a narrow window, no cell is broken, and only a table scrolls sideways', async (t) => {
  const { page } = await open(browser, join(folder, 'twoPhases.html'));
  for (const width of [600, 500, 360]) {
    await page.setViewportSize({ width, height: 800 });
    await page.reload();
    const heights = await page.locator('td').evaluateAll((cells) => cells.map((cell) => cell.offsetHeight));
    t.true(Math.max(...heights) < 1.5 * Math.min(...heights), `${width} px`);
    t.true((await page.locator('html').evaluate((html) => html.scrollWidth)) <= width, `${width} px`);
  }
});

test.serial('the keys reach every slice, and every cell of the traffic', async (t) => {
  const { page, faults } = await open(browser, join(folder, 'uneven.html'));
  const tipAfter = async (...keys) => {
    for (const key of keys) await page.keyboard.press(key);
    return page.innerText('#tip');
  };
  await page.focus('#whole');
  t.regex(await tipAfter('Tab'), /^rank 0 on a, at 0 ms\n.*\nmain: 400 ms$/);
  t.regex(await tipAfter('ArrowRight', 'ArrowRight'), /^rank 0 on a, at 60 ms\n.*\nallreduce.*: 40 ms$/);
  t.regex(await tipAfter('ArrowDown', 'ArrowDown'), /^rank 1 on b, /);
  await tipAfter('+');
  t.regex(await page.getAttribute('#timeline', 'aria-label'), /from 0 ms to 200 ms$/);
  t.regex(await tipAfter(...range(9).map(() => 'ArrowRight')), /^rank 1 on b, at 360 ms/);
  t.regex(await page.getAttribute('#timeline', 'aria-label'), /to 400 ms$/);
  t.regex(await tipAfter('Tab', 'Tab', 'ArrowDown'), /^rank 1 → rank 0\n.*\n[1-9].* in collective calls$/);
  t.deepEqual(faults, []);
});

test.serial('the page of a job that has failed shows the error, as text', async (t) => {
  const file = join(folderFor(t), 'job.html');
  const fail = () => Promise.reject(new Error('</script><b>bold</b>'));
  const programs = {
    main: (ioc) => () => (ioc.rank === 1 ? fail() : ioc.barrier()),
    // The page is written by then, so this error is appended.
    onStop: (ioc) => (ioc.onStop(() => ioc.rank === 1 && fail()), () => {}),
  };
  for (const [where, program] of Object.entries(programs)) {
    await t.throwsAsync(traced(file, { size: 3, hosts: ['a', 'b', 'a'] }, program));
    const { page, faults } = await open(browser, file);
    t.regex(await page.textContent('h1'), /^The job failed/);
    t.true((await page.innerText('#error')).startsWith(`Rank 1 on b failed in ${where}: </script><b>bold</b>\n`));
    t.deepEqual(faults, []);
  }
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
  await page.setViewportSize({ width: 1100, height: 600 });
  await page.locator('#timeline').scrollIntoViewIfNeeded();
  const { x, y } = await page.locator('#timeline').boundingBox();
  const rankAt = async (left, top) => (await page.mouse.move(left, top), (await page.innerText('#tip')).split(',')[0]);
  // The last of a group of 16, whose row moves furthest.
  const rank = await rankAt(x + 500, y + 20 + (400 * 47.5) / 300);
  await page.mouse.down();
  await page.mouse.up();
  t.regex(await page.getAttribute('#timeline', 'aria-label'), /^16 ranks/);
  t.is(await rankAt(x + 501, y + 24 + (400 * 47.5) / 300), rank);
  await page.click('#whole');
  t.regex(await page.getAttribute('#timeline', 'aria-label'), /^300 ranks/);
  await page.hover('#traffic', { position: { x: 35, y: 35 } });
  t.regex(await page.innerText('#tip'), /^ranks 0 to 1 → ranks 0 to 1\n/);
  t.deepEqual(faults, []);
});
