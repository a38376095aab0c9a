import { Queue } from '../support/queue.js';

/** Asks for something, and calls `done` when it has come. */
export type Question = (done: () => void) => void;

/** Sets of questions under rising numbers. Each is over once it has its answers and those before it are over. */
export class Confirmations {
  begun = 0;
  over = 0;
  private readonly open = new Queue<{ readonly number: number; unanswered: number }>();
  private readonly waiting = new Map<number, (() => void)[]>();

  get pending(): boolean {
    return this.over < this.begun;
  }

  begin(number: number, questions: readonly Question[]): void {
    const set = { number, unanswered: questions.length + 1 };
    const done = (): void => {
      if (--set.unanswered === 0) this.advance();
    };
    this.begun = number;
    this.open.push(set);
    for (const ask of questions) ask(done);
    done();
  }

  after(number: number, then: () => void): void {
    if (number <= this.over) then();
    else if (this.waiting.get(number)?.push(then) === undefined) this.waiting.set(number, [then]);
  }

  private advance(): void {
    for (let set; (set = this.open.peekFront()) && set.unanswered === 0; this.open.shift()) {
      // It stays first meanwhile, so that nothing which its waiters begin can pass them.
      set.unanswered = Infinity;
      for (; this.over < set.number; this.waiting.delete(++this.over))
        for (const then of this.waiting.get(this.over + 1) ?? []) then();
    }
  }
}
