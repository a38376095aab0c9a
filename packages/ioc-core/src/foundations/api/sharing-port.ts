import type { Ioc } from './ioc.js';

/** `Link.seal`, which is all that a cache needs of its dispatcher beyond the public calls. */
export type Seal = (bytes: Uint8Array) => Uint8Array | undefined;

export const SEAL = Symbol('seal');

export function sealOf(ioc: Ioc): Seal | undefined {
  return (ioc as { [SEAL]?: Seal })[SEAL];
}
