import { join } from '../support/rank.js';

await (await join()).run();
