// Rank 0 of a sweep: gives the tasks that are left to a pool, and keeps their states.
import { join } from 'node:path';
import { type Capabilities, memoryBudgets } from '@mpi-ioc/capabilities';
import { createPool, type Ioc, IocError, type RankInfo, RemoteError } from '@mpi-ioc/ioc-core';
import { Cause, type States, Status } from '../folder/states.js';
import { addHosts, TasksFile } from '../folder/tasks-file.js';
import type { JobSettings, Tally } from '../support/job-settings.js';
import { Tasks } from '../tasks/tasks.js';
import { AttemptFailed, Begin, Run, type Task } from './messages.js';

const TELL_EVERY_MS = 200;

export interface HostReport extends Capabilities {
  readonly gpus: number;
}

export async function direct(
  ioc: Ioc<HostReport>,
  ranks: readonly RankInfo<HostReport>[],
  settings: JobSettings,
): Promise<void> {
  const { folder, timeout, retries } = settings;
  const hosts = ranks.map(({ capabilities }) => capabilities.host);
  addHosts(folder, hosts);
  const file = TasksFile.read(folder) as TasksFile;
  const { states } = file;
  const change = (index: number, how: (state: States) => void): void => {
    how(states.at(index));
    file.save(index);
  };
  ioc.on(Begin, (index, source) => {
    change(index, (state) => state.begin(hosts[source]));
    return states.attempts;
  });
  // After a timeout, this comes when the task has failed already.
  ioc.on(AttemptFailed, ({ index, outcome }) => {
    if (outcome.attempts !== states.at(index).attempts) return;
    if (states.status === Status.Running) states.status = Status.Pending;
    change(index, (state) => state.note(outcome));
  });

  const memory = memoryBudgets(ranks, { fraction: 1 });
  const pool = createPool(ioc, {
    workers: ranks.map(({ rank }) => rank),
    capacity: (rank) => ({
      cores: ranks[rank].capabilities.usableCores,
      gpus: ranks[rank].capabilities.gpus,
      memory: memory[rank],
    }),
  });
  const { [Status.Done]: done, [Status.Failed]: failed } = states.tally();
  const tally = { done, failed };
  const tell = (): void => {
    console.log(JSON.stringify(tally satisfies Tally));
    file.syncSoon();
  };
  const telling = setInterval(tell, TELL_EVERY_MS);
  const results = pool.mapSettled(Run, tasksLeft(file), {
    journal: join(folder, 'journal'),
    key: ({ index }) => states.at(index).key,
    needs: ({ needs }) => ({ cores: 1, ...needs }),
    ordered: false,
    timeout,
    retries,
  });
  for await (const result of results) {
    tally[result.status === 'fulfilled' ? 'done' : 'failed']++;
    change(result.input.index, (state) => {
      if (result.status === 'rejected') return state.end(Status.Failed, causeOf(result.reason));
      state.note(result.value);
      state.end(Status.Done);
    });
  }
  clearInterval(telling);
  tell();
  ioc.stop();
}

function* tasksLeft({ header, states }: TasksFile): Generator<Task> {
  const tasks = new Tasks(header.plan);
  for (let index = 0; index < tasks.count; index++) {
    const { status, serial } = states.at(index);
    if (status === Status.Done || status === Status.Failed) continue;
    yield { index, serial, command: tasks.commandOf(tasks.valuesOf(index)), needs: tasks.needsOf(index) };
  }
}

function causeOf(reason: unknown): Cause {
  if (reason instanceof IocError && reason.code === 'ERR_IOC_TIMEOUT') return Cause.Timeout;
  if (reason instanceof IocError && reason.code === 'ERR_IOC_CAPACITY') return Cause.NoRoom;
  if (reason instanceof RemoteError) return Cause.Exit;
  // The job has failed, and not the task.
  throw reason;
}
