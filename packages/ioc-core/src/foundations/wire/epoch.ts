import type { WireCodec } from '../codec/wire-codec.js';
import { damagedError } from '../support/errors.js';

/** How far a rank had got with barriers when it sent the records that follow. */
export interface Epoch {
  readonly barriersPassed: number;
  readonly roundsCounted: number;
}

export const FIRST_EPOCH: Epoch = { barriersPassed: 0, roundsCounted: 0 };

const BYTES = 16;

/** As floats, since a job can pass 2³² barriers in a day. */
export const epochCodec: WireCodec<Epoch> = {
  fingerprint: 'epoch',
  write(out, { barriersPassed, roundsCounted }) {
    out.reserve(BYTES);
    out.view.setFloat64(out.position, barriersPassed, true);
    out.view.setFloat64(out.position + 8, roundsCounted, true);
    out.position += BYTES;
  },
  read({ view }, start, end) {
    if (end - start !== BYTES) throw damagedError('An epoch has the wrong length');
    return { barriersPassed: view.getFloat64(start, true), roundsCounted: view.getFloat64(start + 8, true) };
  },
};
