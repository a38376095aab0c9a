import { type Linked, LinkedList } from '../../foundations/support/linked-list.js';
import type { ListEntry, Worker } from './worker.js';

interface FreeOnHost extends Linked<FreeOnHost> {
  readonly name: string;
  readonly free: LinkedList<ListEntry>;
}

/** The workers that hold no task, the longest free first. No call's cost grows with their number. */
export class FreeWorkers {
  private readonly all = new LinkedList<ListEntry>();
  private readonly hosts = new Map<string, FreeOnHost>();
  /** Those with a free worker. */
  private readonly freeHosts = new LinkedList<FreeOnHost>();

  get first(): Worker | undefined {
    return this.all.first?.worker;
  }

  firstOn(host: string): Worker | undefined {
    return this.hosts.get(host)?.free.first?.worker;
  }

  /** Passes over as many as the tests turn down. */
  find(hostWillDo: (host: string) => boolean, workerWillDo: (worker: Worker) => boolean): Worker | undefined {
    for (const { name, free } of this.freeHosts) {
      if (!hostWillDo(name)) continue;
      for (const { worker } of free) if (workerWillDo(worker)) return worker;
    }
    return undefined;
  }

  add(worker: Worker): void {
    let host = this.hosts.get(worker.host);
    if (host === undefined) {
      host = { name: worker.host, free: new LinkedList(), previous: undefined, next: undefined };
      this.hosts.set(worker.host, host);
    }
    if (host.free.first === undefined) this.freeHosts.add(host);
    host.free.add(worker.onItsHost);
    this.all.add(worker.amongAll);
  }

  remove(worker: Worker): void {
    const host = this.hosts.get(worker.host) as FreeOnHost;
    this.all.remove(worker.amongAll);
    host.free.remove(worker.onItsHost);
    if (host.free.first === undefined) this.freeHosts.remove(host);
  }
}
