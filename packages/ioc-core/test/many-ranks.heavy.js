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

const orders = {
  rising: range,
  falling: (size) => range(size).reverse(),
  mixed: (size) => range(size).map((index) => (index * 397) % size),
};

for (const [name, orderOf] of Object.entries(orders)) {
  test.serial(`the probes of a flooded ring in ${name} order grow no faster than N log N`, async (t) => {
    t.timeout(120_000);
    const scaled = [];
    for (const size of [128, 1024]) {
      const { handled, probeBytes } = await floodedRing(orderOf(size));
      t.is(handled, 18 * size);
      t.log({ size, probeBytes });
      scaled.push(probeBytes / (size * Math.log2(size)));
    }
    // N² would make it 5.6 times as much.
    t.true(scaled[1] < 2.5 * scaled[0], String(scaled));
  });
}
