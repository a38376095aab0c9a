// The program's own `exit` listeners, which run before MPI is finalized or the job is aborted.
import { describe } from './report.js';

type Listener = (code: number) => void;

const emitter: NodeJS.EventEmitter = process;
const listeners = (): Listener[] => emitter.rawListeners('exit') as Listener[];

let own: Listener[] = [];
/** Once the process is exiting, the listeners that an abort would skip. */
let remaining: Listener[] | undefined;

/** Has `before` called ahead of the program's listeners, and `after` behind them. */
export function surroundExitListeners(before: Listener, after: Listener): void {
  const first: Listener = (code) => {
    remaining = [];
    before(code);
  };
  const last: Listener = (code) => {
    // Those that were added in the same turn as the call of process.exit().
    remaining = listeners().slice(listeners().indexOf(last) + 1);
    after(code);
  };
  own = [first, last];
  const takePlaces = (): void =>
    void process.off('exit', first).off('exit', last).prependListener('exit', first).on('exit', last);
  takePlaces();
  // So that the second does not bring the program any nearer to the warning of a leak.
  if (process.getMaxListeners() > 0) process.setMaxListeners(process.getMaxListeners() + 1);
  emitter.on('newListener', (event, listener: Listener) => {
    if (event === 'exit' && !own.includes(listener)) queueMicrotask(takePlaces);
  });
}

/** Calls those that have not run, as process.exit() would. One that throws does not stop the rest. */
export function runExitListeners(code: number): void {
  const due = remaining ?? listeners().filter((listener) => !own.includes(listener));
  remaining = [];
  // Node's own flag, without which a listener that calls process.exit() would start them all again.
  Object.assign(process, { _exiting: true, exitCode: code });
  for (const listener of due) {
    try {
      listener.call(process, code);
    } catch (error) {
      console.error(`An exit listener failed too: ${describe(error)}`);
    }
  }
}
