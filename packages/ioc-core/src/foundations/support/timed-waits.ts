// Node does not tell of a timed `Atomics.waitAsync`. In a report its timer looks like the garbage collector's, and
// stays there after the wait is over. So the calls are counted as they pass, unchanged.
type WaitAsync = (...args: unknown[]) => { value: unknown };

let pending = 0;

const waitAsync = Reflect.get(Atomics, 'waitAsync') as WaitAsync | undefined;

function apply(target: WaitAsync, receiver: unknown, args: unknown[]): unknown {
  const result = target.apply(receiver, args);
  if (result.value instanceof Promise && Number(args[3]) < Infinity) {
    pending++;
    void result.value.then(() => pending--);
  }
  return result;
}

if (waitAsync) Reflect.set(Atomics, 'waitAsync', new Proxy(waitAsync, { apply }));

/** Whether this thread has an `Atomics.waitAsync` that its timeout will end, if nothing else does. */
export function anyTimedWait(): boolean {
  return pending > 0;
}
