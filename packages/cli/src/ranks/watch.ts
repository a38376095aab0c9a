// Loaded into each rank before its program. It leaves the marks by which the command knows how the rank has ended.
import { subscribe } from 'node:diagnostics_channel';
import { hostname } from 'node:os';
import { isMainThread } from 'node:worker_threads';
import { JOB_VARIABLE } from '../launch/leftovers.js';
import { leaveMark, tellsOfLoss } from '../launch/marks.js';

function watch(settings: URLSearchParams): void {
  const [folder, name] = [settings.get('marks') as string, `${hostname()} ${process.pid}`];
  let isBereft = false;
  process.env[JOB_VARIABLE] = settings.get(JOB_VARIABLE) as string;
  // The rank's children are no ranks.
  process.execArgv = process.execArgv.filter((flag) => flag !== `--import=${import.meta.url}`);
  subscribe('mpi-ioc:rank-lost', () => (isBereft = true));
  process.on('uncaughtExceptionMonitor', (thrown) => (isBereft = tellsOfLoss(thrown)));
  process.on('exit', (given) => {
    const code = Number(process.exitCode ?? given) & 0xff;
    // Above 128, it has saved its state at a signal from the launcher.
    if (code === 0) leaveMark(folder, 'finished', name);
    else leaveMark(folder, isBereft || (code > 128 && code < 160) ? 'bereft' : 'failed', `${code} ${name}`);
  });
  leaveMark(folder, 'started', name);
}

if (isMainThread) watch(new URL(import.meta.url).searchParams);
