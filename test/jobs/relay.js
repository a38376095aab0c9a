// Passes one message round the ranks three times. Rank 0 alone asks for a trace.
import { defineMessage, t } from '@mpi-ioc/ioc-core';
import { init } from '@mpi-ioc/mpi-native';
import { join } from '../support/rank.js';
import { compute } from '../support/work.js';

const Baton = defineMessage('baton', { left: t.int32 });
const ioc = await join(init().rank === 0 ? { trace: process.argv[2] } : {});

ioc.on(Baton, ({ left }) => {
  compute(2);
  if (left > 0) ioc.send((ioc.rank + 1) % ioc.size, Baton, { left: left - 1 });
});
ioc.onStartup(() => {
  ioc.send(0, Baton, { left: 3 * ioc.size - 1 });
  ioc.stop();
});
await ioc.run();
