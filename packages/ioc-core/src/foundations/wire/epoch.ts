import type { WireCodec } from '../codec/wire-codec.js';
import { damagedError } from '../support/errors.js';

/** How far a rank has got with the barriers of one team. */
export interface Standing {
  readonly team: number;
  readonly barriersPassed: number;
  readonly roundsCounted: number;
}

/** Where a rank stood when it sent the records that follow. */
export type Epoch = readonly Standing[];

const STANDING_BYTES = 24;

/** As floats, since a job can pass 2³² barriers in a day. */
export const epochCodec: WireCodec<Epoch> = {
  fingerprint: 'epoch',
  write(out, epoch) {
    out.reserve(epoch.length * STANDING_BYTES);
    for (const { team, barriersPassed, roundsCounted } of epoch) {
      out.view.setFloat64(out.position, team, true);
      out.view.setFloat64(out.position + 8, barriersPassed, true);
      out.view.setFloat64(out.position + 16, roundsCounted, true);
      out.position += STANDING_BYTES;
    }
  },
  read({ view }, start, end) {
    if ((end - start) % STANDING_BYTES !== 0) throw damagedError('An epoch has the wrong length');
    const epoch: Standing[] = [];
    for (let at = start; at < end; at += STANDING_BYTES) {
      epoch.push({
        team: view.getFloat64(at, true),
        barriersPassed: view.getFloat64(at + 8, true),
        roundsCounted: view.getFloat64(at + 16, true),
      });
    }
    return epoch;
  },
};
