import { closeSync, ftruncateSync } from 'node:fs';
import type { Part } from './assemble.js';
import { BLOCK_BYTES } from './blocks.js';
import { readAll, refreshFolder, writeAll } from '../support/disk.js';
import { openNameless } from './temporary.js';

/** Most parts are smaller, and then cost the file system no file. */
const MEMORY_BYTES = 2 ** 20;

/** Holds a rank's part until the sizes of the earlier ones say where it goes. */
export class Spool implements Part {
  size = 0;
  private memory: Buffer = Buffer.alloc(0);
  private file: number | undefined;

  constructor(private readonly folder: string) {}

  append(bytes: Uint8Array): void {
    if (this.file === undefined && this.size + bytes.length <= MEMORY_BYTES) {
      this.memory = Buffer.concat([this.memory, bytes]);
    } else {
      writeAll(this.file ?? this.moveToDisk(), bytes, this.size);
    }
    this.size += bytes.length;
  }

  read(start: number, end: number): Uint8Array {
    if (this.file === undefined) return this.memory.subarray(start, end);
    const bytes = readAll(this.file, this.memory.subarray(0, end - start), start);
    if (bytes.length < end - start) throw new Error('A temporary file has lost some of its bytes.');
    return bytes;
  }

  dropFrom(start: number): void {
    if (this.file !== undefined) ftruncateSync(this.file, start);
  }

  close(): void {
    try {
      if (this.file !== undefined) closeSync(this.file);
    } catch {
      // Nothing in it is needed any more.
    }
  }

  private moveToDisk(): number {
    refreshFolder(this.folder);
    this.file = openNameless(this.folder);
    writeAll(this.file, this.memory, 0);
    this.memory = Buffer.allocUnsafe(BLOCK_BYTES);
    return this.file;
  }
}
