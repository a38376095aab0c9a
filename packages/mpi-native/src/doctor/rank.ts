// The program that the doctor starts. It prints one line of JSON: the library, or what went wrong.
import { libraryInfo } from '../library/library.js';
import { init } from '../operations/init.js';

try {
  if (process.argv[2] === 'load') {
    console.log(JSON.stringify(libraryInfo()));
  } else {
    const world = init();
    const sum = Int32Array.of(world.rank + 1);
    await world.allreduce(sum, sum, { op: 'sum' });
    if (world.size !== 2 || sum[0] !== 3) {
      throw new Error(
        `Two ranks were started, but MPI sees a world of ${world.size}. ` +
          "Set MPI_IOC_LIBRARY to this launcher's own library.",
      );
    }
    if (world.rank === 0) console.log(JSON.stringify(libraryInfo()));
  }
} catch (error) {
  console.log(JSON.stringify({ problem: (error as Error).message }));
  process.exitCode = 1;
}
