// The rank that the argument names calls run() late.
import { join } from '../support/rank.js';
import { sleep } from '../support/work.js';

const ioc = await join();
if (ioc.rank === Number(process.argv[2])) await sleep(33_000);
ioc.onStartup(() => ioc.stop());
await ioc.run();
