import { valueCodec } from '../codec/value/value-codec.js';
import type { WireCodec } from '../codec/wire-codec.js';
import type { CollectiveMessage } from '../protocol/collective-message.js';
import { damagedError } from '../support/errors.js';

const HEAD_BYTES = 24;

export const shareCodec = valueCodec('the value');

/** Not JSON, as other control messages are: it carries any value, and a program may wait for thousands a second. */
export const collectiveCodec: WireCodec<CollectiveMessage> = {
  fingerprint: 'collective',
  write(out, { number, team, root, call, step, failed, value }) {
    out.reserve(HEAD_BYTES);
    const { view, position } = out;
    view.setFloat64(position, number, true);
    view.setFloat64(position + 8, team, true);
    view.setInt32(position + 16, root, true);
    view.setUint32(position + 20, call | (step << 8) | (Number(failed) << 16), true);
    out.position += HEAD_BYTES;
    shareCodec.write(out, value);
  },
  read(memory, start, end, attachments) {
    if (end - start < HEAD_BYTES) throw damagedError('A collective message is cut short');
    const { view } = memory;
    const word = view.getUint32(start + 20, true);
    return {
      kind: 'collective',
      team: view.getFloat64(start + 8, true),
      number: view.getFloat64(start, true),
      call: word & 0xff,
      root: view.getInt32(start + 16, true),
      step: (word >> 8) & 0xff,
      failed: word >> 16 !== 0,
      value: shareCodec.read(memory, start + HEAD_BYTES, end, attachments),
    };
  },
};
