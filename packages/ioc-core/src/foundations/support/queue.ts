import Denque from 'denque';

/** A first-in, first-out ring buffer: `Array.prototype.shift` is linear on long arrays. */
export class Queue<T> extends Denque<T> {
  constructor() {
    super();
    // Or V8 takes its slots for integers, and throws away the code that it has compiled for older queues.
    this.push(undefined as T);
    this.shift();
  }

  takeAll(): T[] {
    const all: T[] = [];
    while (!this.isEmpty()) all.push(this.shift() as T);
    return all;
  }
}
