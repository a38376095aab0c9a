import { IocError } from './errors.js';

/** The version in package.json, which a bundled copy could not read. `npm version` sets it. */
export const RELEASE = '0.4.0';

/** Marks what users hold, so that another copy of ioc-core can tell it from a wrong argument. */
const BRAND = Symbol.for('@mpi-ioc/ioc-core');
const THIS_COPY = { release: RELEASE };

export function brand<T extends object>(target: T): T {
  return Object.defineProperty(target, BRAND, { value: THIS_COPY });
}

/** Throws if `value` was made by another copy of ioc-core in this process. */
export function refuseOtherCopy(what: string, value: unknown): void {
  const mark = (value as { [BRAND]?: typeof THIS_COPY } | undefined)?.[BRAND];
  if (mark === undefined || mark === THIS_COPY) return;
  throw new IocError(
    'ERR_IOC_ARGUMENT',
    `This process has two copies of @mpi-ioc/ioc-core (${RELEASE} and ${mark.release}), and ${what} was made by the ` +
      'other. Find them with `npm ls @mpi-ioc/ioc-core` and run `npm dedupe`; a library should list it as a peer ' +
      'dependency, and a bundle should leave it external.',
  );
}
