// load.heavy.js has every kind of flood, at this volume and at ten times as much.
import test from 'ava';
import { vendors } from '../support/jobs.js';
import { floodPeak, GB } from './under-load.js';

for (const vendor of vendors) {
  test.serial(`${vendor}: 1 GB stays under 300 MB a rank`, (t) => floodPeak(t, vendor, 'slowAsync', GB));
}
