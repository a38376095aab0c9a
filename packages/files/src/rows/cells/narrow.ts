// Text as one byte for each code unit, in which the places of the text hold, and which is searched four bytes at a time.

/** Room after the text, for a line feed and for reading whole words. */
export const SLACK = 20;

/** Units above 0xff become bytes above 0x7f, so only ASCII can be told from the bytes. A line feed follows the text. */
export function narrow(text: string, into: Buffer): void {
  into.write(text, 'latin1');
  if (/[\u0100-\uffff]/.test(text))
    for (let at = 0; at < text.length; at++) if (text.charCodeAt(at) > 0xff) into[at] |= 0x80;
  into[text.length] = 0x0a;
}

/** The byte that `narrow` makes of a code unit, four times. */
export function patternOf(code: number): number {
  return Math.imul(code > 0xff ? (code & 0xff) | 0x80 : code, 0x01010101);
}

/** The first place from `from` on that holds the byte of `pattern`, or a control character up to CR. */
export function seek(words: DataView, from: number, pattern: number): number {
  for (let at = from; ; at = (at + 4) | 0) {
    const word = words.getInt32(at, true);
    const differing = word ^ pattern;
    // A byte that is too small for the subtraction gains its top bit.
    const found = (((differing - 0x01010101) & ~differing) | ((word - 0x0e0e0e0e) & ~word)) & 0x80808080;
    if (found !== 0) return (at + ((31 - Math.clz32(found & -found)) >> 3)) | 0;
  }
}
