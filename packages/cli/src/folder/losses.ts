import { statSync } from 'node:fs';
import { join } from 'node:path';
import { Cause, Status } from './states.js';
import { outputPath, type TasksFile } from './tasks-file.js';

const MOST_DEATHS = 2;

/** For when nothing runs any more: puts back the tasks that were running. Gives those that are failed instead. */
export function settleRunning(file: TasksFile, wasLost: (host: string) => boolean): number[] {
  const failed: number[] = [];
  for (let index = 0; index < file.states.count; index++) {
    const state = file.states.at(index);
    if (state.status !== Status.Running) continue;
    const has = (stream: 'stdout' | 'stderr'): boolean =>
      !!statSync(join(file.folder, outputPath(state.serial, stream)), { throwIfNoEntry: false })?.size;
    state.noteOutputs(has('stdout'), has('stderr'));
    state.status = Status.Pending;
    if (wasLost(state.host ?? '') && ++state.deaths >= MOST_DEATHS) {
      state.end(Status.Failed, Cause.LostRank);
      failed.push(index);
    }
    file.save(index);
  }
  file.close();
  return failed;
}
