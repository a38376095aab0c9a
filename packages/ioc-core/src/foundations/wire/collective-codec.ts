import { valueCodec } from '../codec/value/value-codec.js';
import type { WireCodec } from '../codec/wire-codec.js';
import { type Callers, type CollectiveMessage, OUTSIDE } from '../protocol/collective-message.js';
import { damagedError } from '../support/errors.js';

const HEAD_BYTES = 24;
const FAILED = 1 << 16;
/** The value comes in a `Noted`, which most calls do not need. */
const NOTED = 1 << 17;

type Noted = [value: unknown, subject: string | undefined, callers: Callers];

export const shareCodec = valueCodec('the value');

/** Not JSON, as other control messages are: it carries any value, and a program may wait for thousands a second. */
export const collectiveCodec: WireCodec<CollectiveMessage> = {
  fingerprint: 'collective',
  write(out, { number, team, root, call, step, failed, value, subject, callers }) {
    const noted = subject !== undefined || callers !== OUTSIDE;
    out.reserve(HEAD_BYTES);
    const { view, position } = out;
    view.setFloat64(position, number, true);
    view.setFloat64(position + 8, team, true);
    view.setInt32(position + 16, root, true);
    view.setUint32(position + 20, call | (step << 8) | (failed ? FAILED : 0) | (noted ? NOTED : 0), true);
    out.position += HEAD_BYTES;
    shareCodec.write(out, noted ? ([value, subject, callers] satisfies Noted) : value);
  },
  read(memory, start, end, attachments) {
    if (end - start < HEAD_BYTES) throw damagedError('A collective message is cut short');
    const { view } = memory;
    const word = view.getUint32(start + 20, true);
    const body = shareCodec.read(memory, start + HEAD_BYTES, end, attachments);
    const noted = word & NOTED ? (body as Noted) : undefined;
    return {
      kind: 'collective',
      team: view.getFloat64(start + 8, true),
      number: view.getFloat64(start, true),
      call: word & 0xff,
      root: view.getInt32(start + 16, true),
      step: (word >> 8) & 0xff,
      failed: (word & FAILED) !== 0,
      value: noted ? noted[0] : body,
      subject: noted?.[1],
      callers: noted ? noted[2] : OUTSIDE,
    };
  },
};
