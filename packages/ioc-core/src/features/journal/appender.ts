import { ftruncateSync, writeSync } from 'node:fs';
import { crc32 } from 'node:zlib';
import { PayloadWriter } from '../../foundations/codec/payload-writer.js';
import type { WireCodec } from '../../foundations/codec/wire-codec.js';
import { At, Origin, padded, RecordKind, writeLength } from './format.js';
import type { TaskId } from './identity/task-id.js';
import { type FileStamp, NO_FILES } from './named-files.js';

const BATCH_BYTES = 2 ** 17;
const MOST_AT_A_TIME = 2 ** 30;

/** Adds records to the end of a file. After an error, the file ends with the last batch that was written whole. */
export class Appender {
  private readonly batch = new PayloadWriter(2 * BATCH_BYTES);
  /** When the batch was begun. */
  private seconds = 0;

  constructor(
    private readonly file: number,
    private end: number,
  ) {}

  /** Returns where the record will be, after `flush`. */
  add(kind: RecordKind, { digest, turn }: TaskId, codec: WireCodec, value: unknown, files = NO_FILES): number {
    const { batch } = this;
    const head = batch.position;
    const offset = this.end + head;
    if (head === 0) this.seconds = Math.floor(Date.now() / 1000);
    batch.reserve(Origin.Files);
    batch.position += At.Payload;
    if (kind === RecordKind.Result) this.addOrigin(head, files);
    const start = batch.position;
    try {
      codec.write(batch, value);
    } catch (error) {
      batch.position = head;
      batch.attachments = undefined;
      throw error;
    }
    const payloadLength = batch.position - start;
    const arrays = batch.attachments ?? [];
    this.pad();
    batch.reserve(4 * arrays.length);
    for (const { length } of arrays) batch.position = batch.bytes.writeUInt32LE(length, batch.position);
    this.pad();

    const { bytes, view } = batch;
    view.setUint32(head + At.Kind, kind, true);
    view.setUint32(head + At.Turn, turn, true);
    for (let index = 0; index < 16; index++) bytes[head + At.Digest + index] = digest.charCodeAt(index);
    view.setUint32(head + At.PayloadLength, payloadLength, true);
    view.setUint32(head + At.ArrayCount, arrays.length, true);
    const rest = arrays.flatMap(piecesOf);
    const body = bytes.subarray(head + At.Body, batch.position);
    const bodyLength = rest.reduce((sum, { length }) => sum + length, body.length);
    const checksum = rest.reduce((sum, piece) => crc32(piece, sum), crc32(body));
    writeLength(view, head, bodyLength);
    view.setUint32(head + At.Checksum, checksum, true);
    if (rest.length > 0 || batch.position >= BATCH_BYTES) this.flush(rest);
    return offset;
  }

  /** Writes what was added, and then `more`. */
  flush(more: readonly Uint8Array[] = []): void {
    const { batch, file } = this;
    let position = this.end;
    try {
      for (const bytes of [batch.bytes.subarray(0, batch.position), ...more]) {
        for (let done = 0; done < bytes.length;)
          done += writeSync(file, bytes, done, bytes.length - done, position + done);
        position += bytes.length;
      }
    } catch (error) {
      ftruncateSync(file, this.end);
      throw error;
    } finally {
      batch.reset();
    }
    this.end = position;
  }

  private addOrigin(head: number, files: readonly FileStamp[]): void {
    const { batch } = this;
    const text = files.length > 0 ? Buffer.from(JSON.stringify(files)) : undefined;
    batch.view.setUint32(head + Origin.Time, this.seconds, true);
    batch.view.setUint32(head + Origin.FilesLength, text?.length ?? 0, true);
    batch.position = head + Origin.Files;
    if (text === undefined) return;
    batch.reserve(text.length);
    batch.position += text.copy(batch.bytes, batch.position);
    this.pad();
  }

  private pad(): void {
    const { batch } = this;
    batch.reserve(8);
    while (batch.position % 8 !== 0) batch.bytes[batch.position++] = 0;
  }
}

/** An array and its padding, in pieces that one write takes. None is empty: zlib restarts a checksum for one that is. */
function piecesOf(array: Uint8Array): Uint8Array[] {
  const pieces = [];
  for (let at = 0; at < array.length; at += MOST_AT_A_TIME) pieces.push(array.subarray(at, at + MOST_AT_A_TIME));
  return array.length % 8 === 0 ? pieces : [...pieces, new Uint8Array(padded(array.length) - array.length)];
}
