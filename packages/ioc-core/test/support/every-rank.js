import { TERMINATION } from '../../dist/foundations/protocol/collective-message.js';
import { Kind } from '../../dist/foundations/wire/record.js';
import { dispatchers, range } from './job.js';

/** Runs `main(ioc)` on every rank, and resolves to the results. */
export function everyRank(options, main) {
  return withSetUp(options, (ioc) => () => main(ioc));
}

/** The same, where `setUp(ioc)` comes before `run()` and returns the rank's main. */
export async function withSetUp(options, setUp) {
  return Promise.all((await dispatchers(options)).map((ioc) => ioc.run(setUp(ioc))));
}

/** Termination's own barriers are left out. */
export const isCollective = (frame) => frame[2] === Kind.Step && frame.readDoubleLE(16) !== TERMINATION;

/** One host, cyclic, in blocks, and uneven. */
export const layoutsOf = (size) =>
  [() => 0, (rank) => rank % 3, (rank) => Math.floor(rank / 5), (rank) => Math.floor(Math.sqrt(rank))].map((hostOf) =>
    range(size).map((rank) => `host${hostOf(rank)}`),
  );
