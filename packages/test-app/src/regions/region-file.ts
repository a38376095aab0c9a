// The README describes this format. Later releases must still read version 1.
import { closeSync, constants, fstatSync, openSync, readSync } from 'node:fs';
import { blame, FileError } from './file-error.js';
import { type Grid, SAMPLE_BYTES, sampleCount } from './grid.js';

const MAGIC = Buffer.from('IOCREGN\n');
const VERSION = 1;
const OFFSETS = { version: 8, positions: 12, traceLength: 16 };
const HEADER_BYTES = 20;
/** A region travels as one message, and every rank holds one. */
const MAX_SAMPLE_BYTES = 2 ** 30;

export function encodeHeader({ positions, traceLength }: Grid): Buffer {
  const header = Buffer.alloc(HEADER_BYTES);
  MAGIC.copy(header);
  header.writeUInt32LE(VERSION, OFFSETS.version);
  header.writeUInt32LE(positions, OFFSETS.positions);
  header.writeUInt32LE(traceLength, OFFSETS.traceLength);
  return header;
}

/** Where in the file a trace starts. */
export function traceOffset({ traceLength }: Grid, trace: number): number {
  return HEADER_BYTES + trace * traceLength * SAMPLE_BYTES;
}

/** Reads only the header, and checks the file's length against it. Errors call the file `label`. */
export function readGrid(path: string, label: string): Grid {
  return withRegionFile(path, label, (grid) => grid);
}

export function readRegion(path: string, label: string): { grid: Grid; samples: Float32Array } {
  return withRegionFile(path, label, (grid, file) => {
    const samples = new Float32Array(sampleCount(grid));
    for (let done = 0; done < samples.byteLength;) {
      const read = readSync(file, samples, done, samples.byteLength - done, HEADER_BYTES + done);
      if (read === 0) throw new FileError(`${label}: cut short while it was being read.`);
      done += read;
    }
    return { grid, samples };
  });
}

function withRegionFile<T>(path: string, label: string, use: (grid: Grid, file: number) => T): T {
  let file: number | undefined;
  try {
    // Without O_NONBLOCK, a named pipe would hang the job here.
    file = openSync(path, constants.O_RDONLY | constants.O_NONBLOCK);
    return use(checkedGrid(file, label), file);
  } catch (error) {
    throw blame(label, error);
  } finally {
    if (file !== undefined) closeSync(file);
  }
}

function checkedGrid(file: number, label: string): Grid {
  const fault = (text: string): FileError => new FileError(`${label}: ${text}.`);
  const stats = fstatSync(file);
  if (stats.isDirectory()) throw fault('a folder. Name the region files in it');
  if (!stats.isFile()) throw fault('not a regular file');

  const header = Buffer.alloc(HEADER_BYTES);
  const read = readSync(file, header, 0, HEADER_BYTES, 0);
  const start = header.subarray(0, Math.min(read, MAGIC.length));
  if (!start.equals(MAGIC.subarray(0, read))) throw fault('not a region file: it does not start with "IOCREGN\\n"');
  if (read < HEADER_BYTES) throw fault(`cut short: it has ${read} bytes, and the header alone takes ${HEADER_BYTES}`);
  if (header.readUInt32BE(OFFSETS.version) === VERSION) throw fault('big-endian, and region files are little-endian');
  const version = header.readUInt32LE(OFFSETS.version);
  if (version !== VERSION) throw fault(`format version ${version}, and this release reads only version ${VERSION}`);

  const positions = header.readUInt32LE(OFFSETS.positions);
  const traceLength = header.readUInt32LE(OFFSETS.traceLength);
  const grid = { positions, traceLength };
  const shape = `${positions} x ${positions} traces of ${traceLength} samples`;
  const bytes = sampleCount(grid) * SAMPLE_BYTES;
  if (bytes === 0) throw fault(`empty: its header says ${shape}`);
  if (stats.size !== HEADER_BYTES + bytes) {
    const kind = stats.size < HEADER_BYTES + bytes ? 'cut short' : 'too long';
    throw fault(`${kind}: it has ${stats.size} bytes, and a file of ${shape} takes ${HEADER_BYTES + bytes}`);
  }
  if (bytes > MAX_SAMPLE_BYTES) throw fault(`too large: ${shape} take more than 1 GiB. Divide the region`);
  return grid;
}
