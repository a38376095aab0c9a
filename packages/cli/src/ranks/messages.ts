import { defineMessage, defineRequest } from '@mpi-ioc/ioc-core';
import type { Outcome } from '../folder/states.js';
import type { Needs } from '../tasks/tasks.js';

export interface Task {
  readonly index: number;
  readonly serial: number;
  readonly command: string[];
  readonly needs: Needs;
}

/** Its name and its reply are in the journal, so they belong to the folder's format. */
export const Run = defineRequest<Task, Outcome>('command');
/** Gets the number of the attempt. It is awaited, so even a task that kills its rank at once is known to have run. */
export const Begin = defineRequest<number, number>('begin');
export const AttemptFailed = defineMessage<{ index: number; outcome: Outcome }>('attempt failed');
