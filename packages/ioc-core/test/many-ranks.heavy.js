import test from 'ava';
import { range } from './support/job.js';
import { floodedRing, wholeJob } from './support/many-ranks.js';

test.serial('10,000 ranks on 100 hosts start, serve a pool, report a stall and stop, within 3 GB', async (t) => {
  t.timeout(120_000);
  const size = 10_000;
  const { idleBytes, startFrames, results, report } = await wholeJob(size, { stall: true });
  const peakBytes = 1024 * process.resourceUsage().maxRSS;
  t.log({ idleBytes, peakBytes });
  t.deepEqual(results, range(2 * size + 1).slice(1));
  t.regex(report, /made no progress[^]*rank 9999 on host-99 is in the handler of 'note'/);
  t.true(report.split('\n').length < 30);
  t.true(startFrames < 4 * size, `${startFrames} frames`);
  t.true(idleBytes < 50_000 * size && peakBytes < 3e9);
});

test.serial('a flooded ring of 1,024 ranks in mixed order takes no more surveys than a small one may', async (t) => {
  t.timeout(120_000);
  const { handled, surveys } = await floodedRing(range(1024).map((index) => (index * 397) % 1024));
  t.is(handled, 18 * 1024);
  t.true(surveys < 30, `${surveys} surveys`);
});
