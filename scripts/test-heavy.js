import { ava } from './steps/ava.js';
import { setUp } from './steps/set-up.js';

await setUp();
process.exitCode = await ava(process.argv.slice(2), { MPI_IOC_TEST_HEAVY: '1' });
