import { performance } from 'node:perf_hooks';
import type { Activity } from '../../foundations/protocol/rank-status.js';
import { hideOwnTimers } from '../../foundations/support/timers.js';
import type { Link } from '../../foundations/transport/transport.js';
import { handlersHaveTimers } from '../calls/task-context.js';
import { lookAtWakers } from './wakers.js';

const WORK = /^(ProcessWrap|FSReq.*|TCPSocketWrap|ConnectWrap|Get(Addr|Name)InfoReqWrap)$/;
const BACKGROUND = /^(Timeout|MessagePort|TCPServerWrap|UDPWrap|FSEventWrap|StatWatcher)$/;
/** Work on other threads shows in the share of a core that the process takes, over so many milliseconds at least. */
const BUSY = { share: 0.25, overMs: 100 };

/** Says whether this process does anything that a task could be waiting for. */
export class OwnWork {
  private last = { at: performance.now(), cpu: process.cpuUsage() };

  constructor(private readonly link: Link) {}

  glance(): Activity['wakers'] {
    const show = hideOwnTimers();
    const resources = process.getActiveResourcesInfo();
    const atWork = handlersHaveTimers() || resources.some((name) => WORK.test(name));
    show();
    const computes = this.computes();
    if (atWork) return 'work';
    return resources.some((name) => BACKGROUND.test(name)) ? (computes ? 'work' : 'background') : 'none';
  }

  /** For when a glance has found nothing. Only this sees the thread pool, addons and pipes. */
  async look(): Promise<Activity['wakers']> {
    const { link } = this;
    let show: () => void;
    const unref = (): void => ((show = hideOwnTimers()), link.unref?.());
    const ref = (): void => (show(), link.ref?.());
    const wakers = await lookAtWakers({ unref, ref }).catch(() => 'none');
    return wakers === 'some' ? 'work' : 'none';
  }

  private computes(): boolean {
    const { at, cpu } = this.last;
    const now = performance.now();
    const { user, system } = process.cpuUsage(cpu);
    this.last = { at: now, cpu: process.cpuUsage() };
    return now - at >= BUSY.overMs && (user + system) / 1000 > BUSY.share * (now - at);
  }
}
