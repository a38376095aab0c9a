import { Fault } from './fault.js';

/** The first bytes of kinds that are not read, in hexadecimal. */
const PACKED = Object.entries({
  zstd: /^28b52ffd|^5.2a4d18/,
  bzip2: /^425a683.(314159265359|177245385090)/,
  xz: /^fd377a585a00/,
  lz4: /^04224d18/,
  compress: /^1f9d/,
  '7-Zip': /^377abcaf271c/,
  'zip (as a spreadsheet is)': /^504b(0304|0506)/,
});

/** A file is known by its first bytes, whatever its name. */
export function kindOf(head: Buffer): 'gzip' | 'parquet' | 'text' {
  const first = head.toString('hex', 0, 16);
  if (first.startsWith('1f8b')) return 'gzip';
  // A text may begin with PAR1 too, but Parquet goes on with a control character or holds zero bytes.
  if (first.startsWith('50415231') && (head[4] === 0x15 || head.includes(0))) return 'parquet';
  const packed = PACKED.find(([, signature]) => signature.test(first));
  if (packed === undefined) return 'text';
  throw new Fault(
    `The file is packed with ${packed[0]}, which is not read. Unpack it, or save it as text or with gzip.`,
    'ERR_FILE_UNSUPPORTED',
  );
}
