import { openSync } from 'node:fs';
import { inheritedDescriptors } from './proc.js';

export type Stdio = ('pipe' | 'ignore' | number)[];

let nothing: number | undefined;

/**
 * Extends a child's `stdio` so that it gets no other descriptor. Launchers and MPI libraries leave theirs open across an
 * exec, and a child that holds one keeps the launcher waiting. Node cannot close them there, but can put /dev/null in
 * their place.
 */
export function andNoOthers(stdio: Stdio): Stdio {
  const all = [...stdio];
  for (const descriptor of inheritedDescriptors()) {
    if (descriptor >= stdio.length) all[descriptor] = nothing ??= openSync('/dev/null', 'r+');
  }
  return Array.from(all, (entry) => entry ?? 'ignore');
}
