// Names that promise a format which is not made here. A program may still write that format's bytes itself.
import type { Ioc } from '@mpi-ioc/ioc-core';
import { agreed } from '../support/agreed.js';
import { FileError } from '../support/file-error.js';
import { scopeOf } from '../support/scope.js';
import type { Part } from './assemble.js';

const SIGNATURE_BYTES = 4;

/** The endings of a format's names, and its first bytes in hexadecimal. */
const FORMATS: readonly (readonly [RegExp, RegExp])[] = [
  [/\.(zst|zstd|tzst)$/i, /^28b52ffd|^5.2a4d18/],
  [/\.(zip|npz|xlsx|ods)$/i, /^504b/],
  [/\.(bz2|bzip2|tbz2?)$/i, /^425a68/],
  [/\.(xz|txz)$/i, /^fd377a58/],
  [/\.(gzip|bgz|tgz)$/i, /^1f8b/],
  [/\.lz4$/i, /^04224d18|^02214c18|^5.2a4d18/],
  [/\.lzma$/i, /^..0000/],
  [/\.lz$/i, /^4c5a4950/],
  [/\.7z$/i, /^377abcaf/],
  [/\.rar$/i, /^52617221/],
  [/\.Z$/, /^1f9d/],
  [/\.parquet$/i, /^504152/],
  // These have no fixed start.
  [/\.(br|snappy)$/i, /^/],
];

const signatureOf = (path: string): RegExp | undefined => FORMATS.find(([ending]) => ending.test(path))?.[1];

export const promisesBinary = (path: string): boolean => signatureOf(path) !== undefined;

export function notOfFormat(path: string): FileError {
  const ending = path.slice(path.lastIndexOf('.'));
  const problem = `What is written is not in the format of a ${ending} file, and writeInOrder() does not convert it.`;
  const remedy = /parquet/i.test(ending) ? 'Use writeRows().' : 'Give a name that ends in .gz to have it compressed.';
  return new FileError('ERR_FILE_ARGUMENT', `${path}: ${problem} ${remedy}`, { path });
}

/** Every rank calls it. Finds the text that was given as bytes. */
export async function checkSignature(ioc: Ioc, path: string, part: Part): Promise<void> {
  const signature = signatureOf(path);
  if (signature === undefined) return;
  const own = await agreed(ioc, () => Buffer.from(part.read(0, Math.min(part.size, SIGNATURE_BYTES))), path);
  const start = (await scopeOf(ioc).allgather(own.toString('hex'))).join('');
  if (start !== '' && !signature.test(start)) throw notOfFormat(path);
}
