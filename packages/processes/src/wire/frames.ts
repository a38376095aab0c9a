// A frame is a mark and a count of parts as two uint32s, each part's size as a float64, and the parts.
import type { Socket } from 'node:net';
import { decode, type Parts } from './values.js';

const MARK = 0x636f69fe;
/** A frame of one part up to this size is copied, to go out in one write. */
const SMALL_BYTES = 64 * 1024;

export function writeFrame(socket: Socket, parts: Parts): void {
  const headBytes = 8 + 8 * parts.length;
  const isSmall = parts.length === 1 && parts[0].length <= SMALL_BYTES;
  const head = Buffer.allocUnsafe(headBytes + (isSmall ? parts[0].length : 0));
  head.writeUInt32LE(MARK, 0);
  head.writeUInt32LE(parts.length, 4);
  parts.forEach((part, index) => head.writeDoubleLE(part.length, 8 + 8 * index));
  if (isSmall) head.set(parts[0], headBytes);
  for (const piece of isSmall ? [head] : [head, ...parts]) socket.write(piece);
}

/** Yields each buffer that must be filled next. */
function* frameReader(deliver: (value: unknown) => void): Generator<Buffer, never> {
  const head = Buffer.alloc(8);
  for (;;) {
    yield head;
    if (head.readUInt32LE(0) !== MARK) throw new Error('Something else has written to descriptor 3.');
    const sizes = Buffer.allocUnsafe(8 * head.readUInt32LE(4));
    yield sizes;
    const parts: Buffer[] = [];
    for (let at = 0; at < sizes.length; at += 8) {
      const size = sizes.readDoubleLE(at);
      const part = at === 0 ? Buffer.allocUnsafe(size) : Buffer.allocUnsafeSlow(size);
      parts.push(part);
      yield part;
    }
    deliver(decode(parts));
  }
}

/** Most chunks are. */
function isOneSmallFrame(chunk: Buffer): boolean {
  if (chunk.length <= 16 || chunk.readUInt32LE(0) !== MARK) return false;
  return chunk.readUInt32LE(4) === 1 && chunk.readDoubleLE(8) === chunk.length - 16;
}

/** Calls `deliver` with the value of each frame. What cannot be read destroys the socket, and goes to `onFault`. */
export function readFrames<T>(socket: Socket, deliver: (value: T) => void, onFault: (error: Error) => void): void {
  const reader = frameReader(deliver as (value: unknown) => void);
  let [target, filled] = [reader.next().value, 0];
  const head = target;
  socket.on('data', (chunk: Buffer) => {
    try {
      if (target === head && filled === 0 && isOneSmallFrame(chunk)) return deliver(decode([chunk.subarray(16)]) as T);
      for (let at = 0; at < chunk.length;) {
        const copied = chunk.copy(target, filled, at);
        at += copied;
        filled += copied;
        if (filled === target.length) [target, filled] = [reader.next().value, 0];
      }
    } catch (error) {
      socket.destroy();
      onFault(error as Error);
    }
  });
}
