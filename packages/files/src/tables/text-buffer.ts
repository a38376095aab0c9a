const BUFFER_BYTES = 2 ** 16;
/** The most that a number or a date takes. */
const VALUE_BYTES = 32;
/** A longer text is searched and encoded faster by Node than by a loop. */
const SHORT_TEXT = 64;
const DAY_MS = 86_400_000;
const [ZERO, MINUS, POINT, COLON] = Buffer.from('0-.:');

/** Writes values as UTF-8, the common ones without making a string. */
export class TextBuffer {
  private readonly bytes = Buffer.allocUnsafe(BUFFER_BYTES);
  private filled = 0;

  /** The bytes' memory is reused once `pass` returns. */
  constructor(private readonly pass: (data: Uint8Array | string) => void) {}

  byte(code: number): void {
    this.bytes[this.room(1)] = code;
    this.filled++;
  }

  text(text: string): void {
    if (3 * text.length <= BUFFER_BYTES) {
      const at = this.room(3 * text.length);
      this.filled = at + this.bytes.write(text, at);
    } else {
      this.flush();
      this.pass(text);
    }
  }

  ascii(text: string): void {
    if (text.length > SHORT_TEXT) return this.text(text);
    const { bytes } = this;
    const start = this.room(text.length);
    for (let at = 0; at < text.length; at++) bytes[start + at] = text.charCodeAt(at);
    this.filled = start + text.length;
  }

  /** Writes the text only if it is short, and `plain` has a 1 for each of its codes, which are those of ASCII. */
  plainText(text: string, plain: Uint8Array): boolean {
    if (text.length > SHORT_TEXT) return false;
    const { bytes } = this;
    const start = this.room(text.length);
    for (let at = 0; at < text.length; at++) {
      const code = text.charCodeAt(at);
      if (code > 0x7f || plain[code] === 0) return false;
      bytes[start + at] = code;
    }
    this.filled = start + text.length;
    return true;
  }

  /** With the fewest digits that give the same number back. */
  number(value: number): void {
    const size = Math.abs(value);
    const millionths = Math.round(size * 1e6);
    // Up to 15 digits, no two decimals give the same number.
    if (!(size < 1e9 && millionths / 1e6 === size)) {
      // As an integer, a large number would show digits that it does not have.
      return this.ascii(size > Number.MAX_SAFE_INTEGER ? value.toExponential() : String(value));
    }
    if (Object.is(value, -0)) return this.ascii('-0.0');
    this.room(VALUE_BYTES);
    if (value < 0) this.bytes[this.filled++] = MINUS;
    const whole = size | 0;
    let count = 1;
    for (let limit = 10; whole >= limit; limit *= 10) count++;
    this.digits(whole, count);
    if (whole === size) return;
    this.bytes[this.filled++] = POINT;
    this.digits((millionths - whole * 1e6) | 0, 6);
    while (this.bytes[this.filled - 1] === ZERO) this.filled--;
  }

  /** As `toISOString` does, several times faster. The year must have four digits. */
  date(ms: number): void {
    const date = new Date(ms);
    const time = (ms - Math.floor(ms / DAY_MS) * DAY_MS) | 0;
    this.room(VALUE_BYTES);
    this.field(date.getUTCFullYear(), 4, MINUS);
    this.field(date.getUTCMonth() + 1, 2, MINUS);
    this.field(date.getUTCDate(), 2, 0x54);
    this.field((time / 3_600_000) | 0, 2, COLON);
    this.field(((time / 60_000) | 0) % 60, 2, COLON);
    this.field(((time / 1000) | 0) % 60, 2, POINT);
    this.field(time % 1000, 3, 0x5a);
  }

  flush(): void {
    this.pass(this.bytes.subarray(0, this.filled));
    this.filled = 0;
  }

  private field(value: number, count: number, after: number): void {
    this.digits(value, count);
    this.bytes[this.filled++] = after;
  }

  private digits(value: number, count: number): void {
    const { bytes, filled } = this;
    for (let at = filled + count - 1, rest = value; at >= filled; at--) {
      const tens = (rest / 10) | 0;
      bytes[at] = ZERO + rest - 10 * tens;
      rest = tens;
    }
    this.filled = filled + count;
  }

  /** Gives where so many bytes may go. */
  private room(count: number): number {
    if (this.filled + count > BUFFER_BYTES) this.flush();
    return this.filled;
  }
}

/** For `plainText`: the printable characters of ASCII but for these. */
export function plainBut(special: string): Uint8Array {
  const plain = new Uint8Array(0x80).fill(1, 0x20);
  for (const code of Buffer.from(special)) plain[code] = 0;
  return plain;
}
