// The journal's layout: see `docs/internals/stored-formats.md`. Every later release must read each of its versions.
import { IocError } from '../../foundations/support/errors.js';

export const VERSION = 3;
export const MAGIC = Buffer.from('IOCJRNL\n', 'latin1');
export const headerOf = (version: number): Buffer => Buffer.concat([MAGIC, Buffer.of(version, 0, 0, 0, 0, 0, 0, 0)]);
export const FILE_HEADER = headerOf(VERSION);

/** Offsets in a record. */
export const enum At {
  /** Of all that follows the head, padding included: a uint64, and a multiple of 8. */
  Length = 0,
  LengthCheck = 8,
  /** The CRC-32 of all that follows the head. */
  Checksum = 12,
  Body = 16,
  // eslint-disable-next-line @typescript-eslint/no-duplicate-enum-values -- it is the first field of the body
  Kind = 16,
  Turn = 20,
  Digest = 24,
  PayloadLength = 40,
  ArrayCount = 44,
  /** After it, padded to 8: a uint32 length for each array, and then the arrays. */
  Payload = 48,
}

/** In a record of the kind `Result`, these stand at `At.Payload`, and the payload follows them. */
export const enum Origin {
  /** When it was written: a uint32 of seconds since 1970. */
  Time = 48,
  FilesLength = 52,
  /** The JSON of the stamps of its input's files, or nothing. It is padded to 8. */
  Files = 56,
}

export const enum RecordKind {
  /** Its payload is the JSON of a type's name and fingerprint. */
  Type = 1,
  /** These two are read, and never written. */
  Version1Result = 2,
  Version2Result = 3,
  Result = 4,
  /** Its payload is the JSON of the time at which version 1 or 2 last wrote to the file. */
  Upgrade = 5,
}

const LOW = 2 ** 32;

export function padded(length: number): number {
  return Math.ceil(length / 8) * 8;
}

export function writeLength(view: DataView, record: number, length: number): void {
  const high = Math.floor(length / LOW);
  view.setUint32(record + At.Length, length % LOW, true);
  view.setUint32(record + At.Length + 4, high, true);
  view.setInt32(record + At.LengthCheck, ~((length % LOW) ^ high), true);
}

/** Nothing if the head is damaged, which tells that from a record whose end was never written. */
export function readLength(view: DataView, record: number): number | undefined {
  const low = view.getUint32(record + At.Length, true);
  const high = view.getUint32(record + At.Length + 4, true);
  const sound = view.getInt32(record + At.LengthCheck, true) === ~(low ^ high);
  const length = high * LOW + low;
  return sound && length % 8 === 0 && length >= At.Payload - At.Body ? length : undefined;
}

export function journalError(path: string, problem: string, cause?: unknown): IocError {
  return new IocError('ERR_IOC_JOURNAL', `The journal ${path} ${problem}`, cause === undefined ? undefined : { cause });
}

/** Any failure as an error of the journal, which `cannot be ${verb}`. */
export function explained(path: string, verb: string, error: unknown): IocError {
  if (error instanceof IocError && error.code === 'ERR_IOC_JOURNAL') return error;
  const message = error instanceof Error ? error.message : String(error);
  const remedy = /ENOSPC|EDQUOT|EFBIG/.test(message) ? ' Make room and run again: what it holds is kept.' : '';
  return journalError(path, `cannot be ${verb}: ${message}.${remedy}`, error);
}
