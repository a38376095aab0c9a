import { isAscii, isUtf8 } from 'node:buffer';
import { wrongArgument } from '../support/common-call.js';
import { Fault } from './fault.js';
import { LineEnds } from './line-ends.js';

export interface Encoding {
  readonly name: string;
  readonly lineEnds: LineEnds;
  /** Takes whole lines. Gives `undefined` if they are not in this encoding. */
  decode(bytes: Buffer): string | undefined;
}

const utf8: Encoding = {
  name: 'UTF-8',
  lineEnds: LineEnds.bytes,
  decode: (bytes) => (isAscii(bytes) ? bytes.toString('latin1') : isUtf8(bytes) ? bytes.toString('utf8') : undefined),
};

function utf16(lineEnds: LineEnds, lowFirst: (bytes: Buffer) => Buffer): Encoding {
  const decode = (bytes: Buffer): string | undefined => {
    if (bytes.length % 2 !== 0) return undefined;
    const text = lowFirst(bytes).toString('utf16le');
    return /\p{Surrogate}/u.test(text) ? undefined : text;
  };
  return { name: 'UTF-16', lineEnds, decode };
}

const utf16le = utf16(LineEnds.littleEndian, (bytes) => bytes);
const utf16be = utf16(LineEnds.bigEndian, (bytes) => Buffer.from(bytes).swap16());
const builtIn = new Map(Object.entries({ utf8, utf16: utf16le, utf16le, ucs2: utf16le, utf16be }));

export async function encodingNamed(name: unknown): Promise<Encoding> {
  const refusal = wrongArgument('encoding', "the name of an encoding, such as 'windows-1252' or 'utf-16le'", name);
  if (typeof name !== 'string') throw refusal;
  const known = builtIn.get(name.toLowerCase().replace(/[-_]/g, ''));
  if (known) return known;
  // Node 20's own TextDecoder reads windows-1252 as Latin-1.
  const { default: iconv } = await import('iconv-lite');
  // Files are cut at the bytes of line ends, so these must be ASCII's.
  if (!iconv.encodingExists(name) || iconv.decode(Buffer.from('a\r\n'), name) !== 'a\r\n') throw refusal;
  const decode = (bytes: Buffer): string | undefined => {
    const text = iconv.decode(bytes, name, { stripBOM: false });
    return text.includes('\ufffd') ? undefined : text;
  };
  return { name, lineEnds: LineEnds.bytes, decode };
}

const MARKS = [
  { mark: 'efbbbf', encoding: utf8 },
  { mark: 'fffe', encoding: utf16le },
  { mark: 'feff', encoding: utf16be },
];

/** A byte order mark counts for more than the option, so one call reads files that differ. */
export function encodingOf(head: Buffer, given: Encoding | undefined): { encoding: Encoding; markBytes: number } {
  const first = head.toString('hex', 0, 4);
  if (first === 'fffe0000' || first === '0000feff')
    throw new Fault('The file is in UTF-32, which is not read. Convert it to UTF-8.', 'ERR_FILE_UNSUPPORTED');
  const marked = MARKS.find(({ mark }) => first.startsWith(mark));
  if (marked) return { encoding: marked.encoding, markBytes: marked.mark.length / 2 };
  if (given === undefined && head.includes(0))
    throw new Fault(
      "The file holds zero bytes, so it is not text, or is UTF-16 without a byte order mark. For that, give encoding: 'utf-16le' or 'utf-16be'.",
    );
  return { encoding: given ?? utf8, markBytes: 0 };
}

/** The lines before the first that cannot be decoded, and the fault of that one. */
export function decodeUpToFault(bytes: Buffer, encoding: Encoding): { text: string; fault: Fault } {
  let start = 0;
  for (let end; (end = encoding.lineEnds.next(bytes, start)) >= 0; start = end)
    if (encoding.decode(bytes.subarray(start, end)) === undefined) break;
  const remedy = "Give the file's encoding as an option, such as encoding: 'windows-1252', or save it as UTF-8.";
  const fault = new Fault(`The line holds bytes that are not ${encoding.name}. ${remedy}`).ahead(0);
  return { text: encoding.decode(bytes.subarray(0, start)) ?? '', fault };
}
