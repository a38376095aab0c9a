// Runs jobs on a simulated clock, so that what a page says of their times is certain.
// Each rank has a thread, and only one runs at a time. Time passes only when none can.
import { Worker } from 'node:worker_threads';

/**
 * Runs these of `programs.js`, each with a page of its name in the folder.
 * With `inMemory`, all ranks share one thread and the memory transport.
 */
export async function simulate(folder, names, { hosts = ['a', 'a', 'a', 'a'], inMemory = false } = {}) {
  const threads = (inMemory ? [0] : [...hosts.keys()]).map((rank) => {
    const gate = new Int32Array(new SharedArrayBuffer(4));
    const workerData = { folder, names, hosts, inMemory, rank, gate };
    return { worker: new Worker(new URL('rank.js', import.meta.url), { workerData }), gate, state: 'running' };
  });
  try {
    await new Promise((resolve, reject) => conduct(threads, resolve, reject));
  } finally {
    await Promise.all(threads.map(({ worker }) => worker.terminate()));
  }
}

function conduct(threads, resolve, reject) {
  const events = [];
  let now = 0;
  let unfinished = threads.length;

  function next() {
    if (threads.some(({ state }) => state === 'running')) return;
    // A thread that is held takes nothing in.
    const due = events
      .sort((a, b) => a.at - b.at)
      .findIndex(({ thread, endsHold }) => endsHold || thread.state !== 'held');
    if (due < 0) return;
    const [{ at, thread, endsHold, frame, timer }] = events.splice(due, 1);
    now = Math.max(now, at);
    thread.state = 'running';
    if (!endsHold) return thread.worker.postMessage({ now, frame, timer });
    Atomics.store(thread.gate, 0, 1);
    Atomics.notify(thread.gate, 0);
  }

  for (const thread of threads) {
    const receivers = {
      frame: ({ to, frame }) => events.push({ at: now, thread: threads[to], frame }),
      timer: ({ at, timer }) => events.push({ at, thread, timer }),
      hold: ({ at }) => ((thread.state = 'held'), events.push({ at, thread, endsHold: true })),
      rest: () => (thread.state = 'resting'),
      done: () => --unfinished === 0 && resolve(),
    };
    thread.worker.on('error', reject).on('message', (message) => (receivers[message.kind](message), next()));
  }
}
