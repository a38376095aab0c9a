import { valueCodec } from '../codec/value/value-codec.js';
import type { WireCodec } from '../codec/wire-codec.js';
import { type Callers, type CollectiveMessage, OUTSIDE } from '../protocol/collective-message.js';
import { damagedError } from '../support/errors.js';

/** Its last byte is free. */
const HEAD_BYTES = 24;
const FAILED = 1 << 16;
/** The value comes in a `Noted`, which most calls do not need. */
const NOTED = 1 << 17;

type Noted = [value: unknown, subject: string | undefined, callers: Callers];

export const shareCodec = valueCodec('the value');

export function writeHead(view: DataView, at: number, message: CollectiveMessage, noted: boolean): void {
  view.setFloat64(at, message.number, true);
  view.setFloat64(at + 8, message.team, true);
  view.setInt32(at + 16, message.root, true);
  view.setInt32(
    at + 20,
    message.call | (message.step << 8) | (message.failed ? FAILED : 0) | (noted ? NOTED : 0),
    true,
  );
}

export function readHead(view: DataView, at: number): CollectiveMessage {
  const word = view.getInt32(at + 20, true);
  return {
    kind: 'collective',
    team: view.getFloat64(at + 8, true),
    number: view.getFloat64(at, true),
    call: word & 0xff,
    root: view.getInt32(at + 16, true),
    subject: undefined,
    step: (word >> 8) & 0xff,
    failed: (word & FAILED) !== 0,
    value: undefined,
    callers: OUTSIDE,
    borrowed: false,
  };
}

/** Not JSON, as other control messages are: it carries any value, and a program may wait for thousands a second. */
export const collectiveCodec: WireCodec<CollectiveMessage> = {
  fingerprint: 'collective',
  write(out, message) {
    const { value, subject, callers } = message;
    const noted = subject !== undefined || callers !== OUTSIDE;
    out.reserve(HEAD_BYTES);
    writeHead(out.view, out.position, message, noted);
    out.position += HEAD_BYTES;
    shareCodec.write(out, noted ? ([value, subject, callers] satisfies Noted) : value);
  },
  read(memory, start, end, attachments) {
    if (end - start < HEAD_BYTES) throw damagedError('A collective message is cut short');
    const message = readHead(memory.view, start);
    const body = shareCodec.read(memory, start + HEAD_BYTES, end, attachments);
    if (memory.view.getInt32(start + 20, true) & NOTED)
      [message.value, message.subject, message.callers] = body as Noted;
    else message.value = body;
    return message;
  },
};
