/** An array, a Set or a Map. */
type Sized = Iterable<unknown> & ({ readonly length: number } | { readonly size: number });

export function isCollection(source: unknown): source is Sized {
  return Array.isArray(source) || ArrayBuffer.isView(source) || source instanceof Set || source instanceof Map;
}

/** Reads a collection that may grow. An iterator that has told of the end stays there, so this one stops short of it. */
export class CollectionReader {
  private iterator: Iterator<unknown> | undefined = undefined;
  /** How many items lie behind the iterator, or more if some have been deleted. */
  private passed = 0;
  private foundEnd = false;

  constructor(private readonly source: Sized) {}

  /** So many items at least have not been read. */
  get left(): number {
    return Math.max(0, this.size - this.passed);
  }

  private get size(): number {
    const { source } = this;
    return 'length' in source ? source.length : source.size;
  }

  /** Nothing if there is no item for now. Only with `mayEnd` does it tell of the end. */
  next(mayEnd: boolean): IteratorResult<unknown> | undefined {
    const { size, source } = this;
    if (!mayEnd && (size === this.passed || (this.foundEnd && size < this.passed))) return undefined;
    const result = (this.iterator ??= source[Symbol.iterator]()).next();
    this.foundEnd = result.done === true;
    this.passed = this.foundEnd ? size : this.passed + 1;
    if (mayEnd || !this.foundEnd) return result;
    // Deletions have hidden where the end was. A new iterator waits there.
    this.iterator = source[Symbol.iterator]();
    for (let skipped = 0; skipped < size; skipped++) this.iterator.next();
    return undefined;
  }
}
