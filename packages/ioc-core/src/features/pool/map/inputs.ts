import { argumentError } from '../../../foundations/support/errors.js';
import { CollectionReader, isCollection } from './collection.js';

export interface InputSink {
  /** Whether another input may be read now. */
  hasRoom(): boolean;
  /** Whether the consumer has had every result and asks for another, so that it will add no more inputs. */
  mayEnd(): boolean;
  take(input: unknown): void;
  ended(): void;
  inputBroke(error: unknown): void;
}

/** Reads an iterable or an async iterable, only as far as there is room. */
export class Inputs {
  readonly collection: CollectionReader | undefined;
  private iterator: Iterator<unknown> | AsyncIterator<unknown> | undefined = undefined;
  private readonly isAsync: boolean;
  private reading = false;
  /** No flag, which V8 would take for a constant until the first map ends, and then discard its code. */
  private state: 'new' | 'open' | 'over' = 'new';

  constructor(private readonly source: Iterable<unknown> | AsyncIterable<unknown>) {
    const boxed = Object(source) as object;
    this.isAsync = Symbol.asyncIterator in boxed;
    if (!this.isAsync && !(Symbol.iterator in boxed)) throw argumentError('the inputs', 'an iterable', source);
    if (!this.isAsync && isCollection(source)) this.collection = new CollectionReader(source);
  }

  readInto(sink: InputSink): void {
    try {
      while (this.state !== 'over' && !this.reading && sink.hasRoom()) {
        const { collection } = this;
        const next = collection ? collection.next(sink.mayEnd()) : (this.iterator ??= this.open()).next();
        if (collection && next === undefined) return;
        if (this.isAsync) this.readLater(Promise.resolve(next as IteratorResult<unknown>), sink);
        else this.pass(next as IteratorResult<unknown>, sink);
      }
    } catch (error) {
      this.fail(error, sink);
    }
  }

  /** Lets the source clean up, as `break` in a loop over it would. */
  async close(): Promise<void> {
    if (this.state === 'over') return;
    this.state = 'over';
    const closing = Promise.resolve(this.iterator?.return?.());
    // An async generator closes only after the read that is under way, which may never end.
    if (this.reading) closing.catch(() => undefined);
    else await closing;
  }

  private open(): Iterator<unknown> | AsyncIterator<unknown> {
    const { source } = this;
    this.state = 'open';
    return this.isAsync
      ? (source as AsyncIterable<unknown>)[Symbol.asyncIterator]()
      : (source as Iterable<unknown>)[Symbol.iterator]();
  }

  private readLater(next: Promise<IteratorResult<unknown>>, sink: InputSink): void {
    this.reading = true;
    next
      .then((result) => {
        this.reading = false;
        if (this.state !== 'over') this.pass(result, sink);
        this.readInto(sink);
      })
      .catch((error: unknown) => this.fail(error, sink));
  }

  private pass(result: IteratorResult<unknown>, sink: InputSink): void {
    if (!result.done) return sink.take(result.value);
    this.state = 'over';
    sink.ended();
  }

  private fail(error: unknown, sink: InputSink): void {
    if (this.state === 'over') return;
    this.state = 'over';
    sink.inputBroke(error);
  }
}
