import type { Stats } from 'node:fs';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { crc32 } from 'node:zlib';
import { type FileWindow, WINDOW_BYTES } from './file-window.js';
import { At, FILE_HEADER, headerOf, journalError, MAGIC, readLength, RecordKind, VERSION } from './format.js';
import { TaskIndex } from './task-index.js';

export interface Contents {
  readonly index: TaskIndex;
  /** Fingerprints by the type's name. */
  readonly types: Map<string, string>;
  /** The names of the types that may have results under the digests of version 1. */
  readonly version1Types: Set<string>;
  /** Where the whole records end. 0 if not even the header is whole. */
  end: number;
  /** What its header says, or 0. */
  version: number;
  /** The results of versions 1 and 2, which have no time of their own, were written by then. */
  olderResultsMs: number;
}

/** Checks all of a journal, and notes where its results are. It changes nothing. */
export async function scan(path: string, window: FileWindow, { size, mtimeMs }: Stats): Promise<Contents> {
  const version = versionOf(path, window, size);
  const contents: Contents = {
    index: new TaskIndex(),
    types: new Map(),
    version1Types: new Set(),
    end: 0,
    version,
    olderResultsMs: mtimeMs,
  };
  if (version === 0) return contents;
  let position = FILE_HEADER.length;
  let pausedAt = 0;
  while (position + At.Body <= size) {
    const length = readLength(window.memory.view, window.show(position, At.Body));
    const end = position + At.Body + (length ?? 0);
    if (end > size) break;
    const small = end - position <= WINDOW_BYTES;
    if (
      length === undefined ||
      !(small ? isSound(window, position, end) : await isLargeAndSound(window, position, end))
    ) {
      // A host that crashes can leave its last writes half done, or as zeros.
      if (isBlank(window, end, size)) break;
      const remedy = `Restore it, or keep what comes before the damage with \`truncate -s ${position}\` on a copy.`;
      throw journalError(path, `is damaged in the record at byte ${position} of ${size}. ${remedy}`);
    }
    note(path, window, position, contents);
    position = end;
    if (position - pausedAt < WINDOW_BYTES) continue;
    pausedAt = position;
    await nextTurn();
  }
  contents.end = position;
  return contents;
}

/** 0 for a file that a job was killed in creating. Throws for one that is no journal that this release reads. */
function versionOf(path: string, window: FileWindow, size: number): number {
  const header = Buffer.from(window.copy(0, Math.min(size, FILE_HEADER.length)));
  for (let known = 1; known <= VERSION; known++)
    if (header.equals(headerOf(known).subarray(0, header.length)))
      return header.length === FILE_HEADER.length ? known : 0;
  if (header.length < FILE_HEADER.length || !header.subarray(0, MAGIC.length).equals(MAGIC)) {
    throw journalError(path, 'is some other kind of file, and was left alone. Choose another path.');
  }
  const version = header.readUInt32LE(MAGIC.length);
  if (version <= VERSION) throw journalError(path, 'is damaged in its header. Restore it, or choose another path.');
  throw journalError(
    path,
    `has version ${version}, and this release reads up to ${VERSION}. Use the release that wrote it.`,
  );
}

function isSound(window: FileWindow, start: number, end: number): boolean {
  const { bytes, view } = window.memory;
  const at = window.show(start, end - start);
  return crc32(bytes.subarray(at + At.Body, at + end - start)) === view.getUint32(at + At.Checksum, true);
}

async function isLargeAndSound(window: FileWindow, start: number, end: number): Promise<boolean> {
  const expected = window.memory.view.getUint32(window.show(start, At.Body) + At.Checksum, true);
  let checksum = 0;
  for (const piece of piecesOf(window, start + At.Body, end)) {
    checksum = crc32(piece, checksum);
    await nextTurn();
  }
  return checksum === expected;
}

function isBlank(window: FileWindow, start: number, end: number): boolean {
  for (const piece of piecesOf(window, start, end)) if (piece.some((byte) => byte !== 0)) return false;
  return true;
}

function* piecesOf(window: FileWindow, start: number, end: number): Generator<Buffer> {
  for (let position = start; position < end; position += WINDOW_BYTES) {
    const length = Math.min(WINDOW_BYTES, end - position);
    const at = window.show(position, length);
    yield window.memory.bytes.subarray(at, at + length);
  }
}

function note(path: string, window: FileWindow, position: number, contents: Contents): void {
  const { index, types, version1Types } = contents;
  const { view } = window.memory;
  const at = window.show(position, At.Payload);
  const kind = view.getUint32(at + At.Kind, true);
  // A result does not name its type, which may be any that came before it.
  if (kind === RecordKind.Version1Result && version1Types.size < types.size)
    for (const name of types.keys()) version1Types.add(name);
  if (kind === RecordKind.Result || kind === RecordKind.Version2Result || kind === RecordKind.Version1Result)
    return index.set(view, at + At.Digest, view.getUint32(at + At.Turn, true), position);
  if (kind !== RecordKind.Type && kind !== RecordKind.Upgrade)
    throw journalError(path, `has a record of the unknown kind ${kind} at byte ${position}.`);
  const value = window.json(position + At.Payload, view.getUint32(at + At.PayloadLength, true));
  if (kind === RecordKind.Type) types.set(...(value as [string, string]));
  else contents.olderResultsMs = value as number;
}
