import { addon, type Identity } from '../addon/addon.js';
import { wake } from '../addon/events.js';
import { describeHost } from '../library/host.js';
import { checkPmiDescriptor, checkWorld, detectLauncher, type Launcher } from '../library/launcher.js';
import { libraryInfo } from '../library/library.js';
import { claimStatusSignal } from '../library/status-signal.js';
import { abortForWatchdog, limitExitListeners } from '../process/abort.js';
import { superviseProcess } from '../process/exit.js';
import { deferredReport, whoIs, writeOutputAtOnce } from '../process/report.js';
import { SlowStart } from '../process/slow-start.js';
import { followLauncherOutput } from '../process/terminal.js';
import { exitLimitMs, startLimitMs, startTimeout } from '../support/settings.js';
import { Communicator } from './communicator.js';
import { Group } from './group.js';

let started: { launcher: Launcher; identity: Identity } | undefined;
let world: Communicator | undefined;
const waitingForStart: (() => void)[] = [];

/**
 * Starts MPI if need be, and returns the communicator of all ranks. The first call blocks until they have all made
 * it. It makes no collective call, so ranks in other languages can share the job.
 *
 * From here on, MPI is finalized when the process exits with code 0, and any other exit ends the whole job.
 */
export function init(): Communicator {
  if (world) return world;
  const { launcher, identity } = (started ??= start());
  checkWorld(launcher, identity, libraryInfo());
  world = Communicator.of(new Group(identity));
  for (const callback of waitingForStart.splice(0)) callback();
  return world;
}

/** Calls back before the program can make its next collective call: now, or inside the first `init()`. */
export function whenStarted(callback: () => void): void {
  if (world) callback();
  else waitingForStart.push(callback);
}

function start(): { launcher: Launcher; identity: Identity } {
  const launcher = detectLauncher();
  if (libraryInfo().family === 'mpich') checkPmiDescriptor();
  const overdue = deferredReport(launcher.rank, startTimeout('started MPI'));
  const host = { ...describeHost(launcher), who: whoIs(launcher.rank) };
  limitExitListeners(exitLimitMs());
  writeOutputAtOnce();
  if (launcher.name !== 'none') followLauncherOutput(launcher.name === 'openmpi');
  claimStatusSignal();
  SlowStart.speakAs(launcher.rank, host.place);
  const slowStart = new SlowStart('start MPI');
  if (launcher.name !== 'none') slowStart.reportAfter(slowStart.patienceMs);
  const identity = addon().start(wake, abortForWatchdog, host, startLimitMs(), overdue);
  superviseProcess(identity.size > 1 ? identity.rank : (launcher.rank ?? 0));
  return { launcher, identity };
}
