import Denque from 'denque';

/** A first-in, first-out ring buffer: `Array.prototype.shift` is linear on long arrays. */
export class Queue<T> extends Denque<T> {
  takeAll(): T[] {
    const all: T[] = [];
    while (!this.isEmpty()) all.push(this.shift() as T);
    return all;
  }
}
