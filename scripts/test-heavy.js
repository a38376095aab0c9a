import { ava } from './steps/ava.js';
import { setUp } from './steps/set-up.js';
import { modelChecker, slurm } from './steps/system-packages.js';

await setUp(slurm, modelChecker);
process.exitCode = await ava(process.argv.slice(2), { MPI_IOC_TEST_HEAVY: '1' });
