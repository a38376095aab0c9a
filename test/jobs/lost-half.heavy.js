import test from 'ava';
import { runJob, vendors } from '../support/jobs.js';

for (const vendor of vendors) {
  for (const [fault, report] of Object.entries({
    throws: /Rank 1 \(world rank 3\) on \S+ failed in main: broken/,
    differs:
      /rank 0 \(world rank 1\) is at bcast\(…, { root: 0 }\), but rank 1 \(world rank 3\) at bcast\(…, { root: 1 }\)/,
    takes:
      /rank 0 \(world rank 1\) is at barrier\(\), but rank 1 \(world rank 3\) at take\(\) of the sharded map 'map'/,
    hasNoMain: /Rank 0 \(world rank 1\) passed a function to run\(\), and rank 1 \(world rank 3\) did not/,
    waits:
      /rank 1 \(world rank 3\) on \S+ waits in exchange\(\) for rank 0, and waits in gather.* of the group \(1, 0\), for rank 0/,
  })) {
    test.serial(`${vendor}: a report from half of the world names the world's rank that ${fault}`, async (t) => {
      const { code, stderr } = await runJob(vendor, 4, [`${import.meta.dirname}/lost-half.js`, fault]);
      t.not(code, 0);
      t.regex(stderr, report);
    });
  }
}
