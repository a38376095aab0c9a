const LF = 0x0a;
const CR = 0x0d;
const COMMA = 0x2c;

/** Finds LF, CRLF and CR in bytes that are not decoded yet. */
export class LineEnds {
  static readonly bytes = new LineEnds(1, false);
  static readonly littleEndian = new LineEnds(2, false);
  static readonly bigEndian = new LineEnds(2, true);

  private constructor(
    /** The bytes of a line feed. */
    readonly unit: 1 | 2,
    private readonly highFirst: boolean,
  ) {}

  /** The first place after `from` where a line starts, or -1. `from` is the start of a unit. */
  next(bytes: Uint8Array, from: number): number {
    for (let at = from + this.unit; at <= bytes.length; at += this.unit) if (this.startsLine(bytes, at)) return at;
    return -1;
  }

  /** The last such place. */
  last(bytes: Uint8Array, from: number): number {
    const end = bytes.length - ((bytes.length - from) % this.unit);
    for (let at = end; at > from; at -= this.unit) if (this.startsLine(bytes, at)) return at;
    return -1;
  }

  /** As `last`, for the place after a comma. In no encoding is that part of another character. */
  afterLastComma(bytes: Uint8Array, from: number): number {
    const end = bytes.length - ((bytes.length - from) % this.unit);
    for (let at = end; at > from; at -= this.unit) if (this.unitAt(bytes, at - this.unit) === COMMA) return at;
    return -1;
  }

  /** A character for each unit, which is right for ASCII's. */
  roughText(bytes: Buffer): string {
    if (this.unit === 1) return bytes.toString('latin1');
    const units = Buffer.from(bytes.subarray(0, bytes.length & ~1));
    return (this.highFirst ? units.swap16() : units).toString('utf16le');
  }

  /** A CR at the end of the bytes ends no line yet, since an LF may follow. */
  private startsLine(bytes: Uint8Array, at: number): boolean {
    const before = this.unitAt(bytes, at - this.unit);
    return before === LF || (before === CR && at + this.unit <= bytes.length && this.unitAt(bytes, at) !== LF);
  }

  private unitAt(bytes: Uint8Array, at: number): number {
    if (this.unit === 1) return bytes[at];
    return this.highFirst ? (bytes[at] << 8) | bytes[at + 1] : bytes[at] | (bytes[at + 1] << 8);
  }
}
