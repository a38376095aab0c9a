// A line at the foot of a terminal that gives way to whatever else is printed.
import { type OwnStream, terminalOf } from './terminal.js';

const ERASE_REST = '\x1b[K';
/** A line that wraps cannot be redrawn, and wide characters or a resized window could make it wrap. */
const WRAP = { off: '\x1b[?7l', on: '\x1b[?7h' };
/** After a space in the last column, what another rank prints begins a new line, while a return stays on this one. */
const FILL_LINE = '\x1b[999C ';
const LINE_FEED = 10;

type Write = (chunk: string | Uint8Array, ...rest: unknown[]) => boolean;

/** One serves all bars, since there is one cursor. */
class StatusLine {
  private users = 0;
  /** What the terminal shows, unless it has been erased. */
  private shown: string | undefined;
  private writing = false;
  /** The program has begun a line, and not ended it. */
  private midLine = false;
  private readonly restores: (() => void)[] = [];

  open(): void {
    if (this.users++ > 0) return;
    for (const stream of [process.stdout, process.stderr]) if (terminalOf(stream)) this.intercept(stream);
  }

  show(line: string): void {
    if (line !== this.shown && !this.midLine) this.draw(line, FILL_LINE);
  }

  /** Leaves this line standing. */
  close(line: string): void {
    if (this.midLine) this.write('\n');
    this.midLine = false;
    this.draw(line, '\n');
    this.shown = undefined;
    if (--this.users === 0) for (const restore of this.restores.splice(0)) restore();
  }

  private draw(line: string, ending: string): void {
    this.write(`\r${WRAP.off}${line}${ERASE_REST}${WRAP.on}${ending}`);
    this.shown = line;
  }

  private write(text: string): void {
    this.writing = true;
    try {
      process.stderr.write(text);
    } finally {
      this.writing = false;
    }
  }

  /** The erasing goes down the same stream as the text, since a launcher keeps no order between the two streams. */
  private intercept(stream: OwnStream): void {
    const original = Reflect.get(stream, 'write') as Write;
    const hadOwn = Object.hasOwn(stream, 'write');
    let active = true;
    const write: Write = (chunk, ...rest) => {
      if (!active || this.writing || !(chunk?.length > 0)) return original.call(stream, chunk, ...rest);
      const erase = this.midLine ? '' : `\r${ERASE_REST}`;
      const last = typeof chunk === 'string' ? chunk.charCodeAt(chunk.length - 1) : chunk[chunk.length - 1];
      this.midLine = last !== LINE_FEED;
      this.shown = undefined;
      if (typeof chunk === 'string' && typeof rest[0] !== 'string')
        return original.call(stream, erase + chunk, ...rest);
      original.call(stream, erase);
      return original.call(stream, chunk, ...rest);
    };
    stream.write = write;
    this.restores.push(() => {
      active = false;
      // The program may have put its own on top.
      if (stream.write !== write) return;
      if (hadOwn) stream.write = original;
      else Reflect.deleteProperty(stream, 'write');
    });
  }
}

export const statusLine = new StatusLine();
