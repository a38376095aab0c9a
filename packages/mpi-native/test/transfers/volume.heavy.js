import test from 'ava';
import { job, passed, vendors } from '../support.js';

const cases = [
  ['attachments past 2 GiB and of 4 GiB less a byte arrive whole', 2, 'largestAttachments'],
  ['a Float64Array past 2 GiB is probed and received', 2, 'arrayPast2GiB'],
  ['memory stays flat over 10 GiB', 2, 'tenGigabytes'],
  ['freeing a communicator frees what its links needed', 2, 'manyCommunicators'],
  ['16 ranks pass a token round', 16, 'ring'],
];

for (const vendor of vendors) {
  test.serial(`${vendor}: 5,000 links in a row leak no communicator and no frame`, async (t) => {
    passed(t, await job(vendor, 2, ['transfers/volume.js', 'manyLinks'], { timeout: 150_000 }), 2);
  });

  for (const [title, size, name] of cases) {
    test.serial(`${vendor}: ${title}`, async (t) => {
      const result = await job(vendor, size, ['transfers/volume.js', name], { timeout: 300_000 });
      passed(t, result, size);
      for (const line of result.stdout.match(/^peaks.*/gm) ?? []) t.log(line);
    });
  }
}
