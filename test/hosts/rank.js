// Runs the cases that the arguments name, each on a dispatcher of its own.
import { collectGarbage } from '../support/gauges.js';
import { join } from '../support/rank.js';
import intake from './intake.js';
import sharing from './sharing.js';

for (const name of process.argv.slice(2)) {
  if (name !== process.argv[2]) await collectGarbage();
  const ioc = await join();
  const script = { ...sharing, ...intake }[name](ioc);
  ioc.onStartup(async () => {
    await script();
    ioc.stop();
  });
  await ioc.run();
  if (ioc.rank === 0) console.log(name);
}
