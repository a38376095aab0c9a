// Fails in the way that its argument names. Rank 1 is the one at fault, unless the case says otherwise.
import { defineMessage, t } from '@mpi-ioc/ioc-core';
import { join } from '../support/rank.js';
import { range, sleep } from '../support/work.js';

const name = process.argv[2];
const ioc = await join({ handlerTimeout: 300, stallTimeout: 500 });
const Go = defineMessage('go', { id: name === 'schemas' && ioc.rank === 1 ? t.float32 : t.int32 });
const guilty = ioc.rank === 1;
await new Promise((resolve) => process.stdout.write(`pid ${process.pid}\n`, resolve));

function explode() {
  throw new RangeError('the reactor is too hot');
}

const handlers = {
  throws: explode,
  rejects: () => sleep(1).then(explode),
  stray: () => void sleep(1).then(explode),
  exit0: () => process.exit(0),
  exit3: () => process.exit(3),
  killed: () => process.kill(process.pid, 'SIGKILL'),
  waits: () => console.log('running'),
  noisy() {
    for (const line of range(10_000)) console[line % 2 ? 'log' : 'error']('x'.repeat(110));
    explode();
  },
  stalls: () => sleep(1500),
};

if (name === 'together') ioc.on(Go, explode);
else if (!(name === 'unhandled' && guilty)) ioc.on(Go, (guilty && handlers[name]) || (() => {}));
if (name === 'onStop' && guilty) ioc.onStop(explode);

ioc.onStartup(() => {
  if (name === 'onStartup') explode();
  for (const rank of range(ioc.size)) ioc.send(rank, Go, { id: 1 });
  if (['onStop', 'stalls', 'second'].includes(name)) ioc.stop();
});

const leaving = name === 'allLeave' ? ['closes', 'ends', 'exits'][ioc.rank] : guilty && name;
if (leaving === 'closes') await ioc.close();
else if (leaving === 'exits') process.exit(0);
else if (leaving !== 'ends') await ioc.run();

if (name === 'second' && !guilty) await (await join()).run();
