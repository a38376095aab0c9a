import { Socket } from 'node:net';
import { performance } from 'node:perf_hooks';
import { Work } from '../../foundations/protocol/rank-status.js';
import { IS_BUN_OR_DENO } from '../../foundations/support/runtime.js';
import { hideOwnTimers } from '../../foundations/support/timers.js';
import type { Link } from '../../foundations/transport/transport.js';
import { workOfHandlers } from '../calls/task-context.js';
import { lookAtWakers } from './wakers.js';

const SHARED = /^(ProcessWrap|MessagePort|FSReq.*|TCPSocketWrap|ConnectWrap|Get(Addr|Name)InfoReqWrap)$/;
const BACKGROUND = /^(Timeout|TCPServerWrap|UDPWrap|FSEventWrap|StatWatcher)$/;
/** Work on other threads shows in the share of a core that the process takes, over so many milliseconds at least. */
const BUSY = { share: 0.25, overMs: 100 };
/** Bun lists no resources, and Deno not those of its own calls, such as `fetch`. */
const LEAST_WORK = IS_BUN_OR_DENO ? Work.Unknown : Work.None;

/** Says whether this process does anything that a task could be waiting for. */
export class OwnWork {
  private last = usage();

  constructor(private readonly link: Link) {}

  glance(): Work {
    const show = hideOwnTimers();
    const resources = process.getActiveResourcesInfo();
    const ofHandlers = workOfHandlers();
    show();
    const background = resources.some((name) => BACKGROUND.test(name));
    // A pipe is listed even if no one reads it. A look can tell, but not beside the background.
    const ownPipes = [process.stdout, process.stderr].filter((stream) => stream instanceof Socket && !stream.isTTY);
    const hasPipes = background && resources.filter((name) => name === 'PipeWrap').length > ownPipes.length;
    const shared = hasPipes || resources.some((name) => SHARED.test(name));
    const others = shared ? Work.Shared : background ? Work.Background : Work.None;
    return Math.max(ofHandlers, this.otherThreadsCompute() ? Work.Timer : others, LEAST_WORK);
  }

  /** For when a glance has found nothing. Only this sees the thread pool, addons and pipes. */
  async look(): Promise<Work> {
    const { link } = this;
    let show: () => void;
    const unref = (): void => ((show = hideOwnTimers()), link.unref());
    const ref = (): void => (show(), link.ref());
    const wakers = await lookAtWakers({ unref, ref }).catch(() => 'none');
    return wakers === 'some' ? Work.Shared : Work.None;
  }

  private otherThreadsCompute(): boolean {
    const before = this.last;
    const { at, otherThreadsMs } = (this.last = usage());
    return at - before.at >= BUSY.overMs && otherThreadsMs - before.otherThreadsMs > BUSY.share * (at - before.at);
  }
}

/** The main thread's time says nothing of tasks: after each frame it polls the link for a while. */
function usage(): { at: number; otherThreadsMs: number } {
  const { user, system } = process.cpuUsage();
  return { at: performance.now(), otherThreadsMs: (user + system) / 1000 - performance.eventLoopUtilization().active };
}
