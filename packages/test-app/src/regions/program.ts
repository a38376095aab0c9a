import { randomUUID } from 'node:crypto';
import { type Capabilities, memoryBudgets } from '@mpi-ioc/capabilities';
import { createHostCache, createPool, defineRequest, type Ioc, progressBar, type RankInfo, t } from '@mpi-ioc/ioc-core';
import { reportFileError } from './file-error.js';
import { keepRecent } from './keep-recent.js';
import { cacheBytes, largestRegionBytes, makePlan, type Plan, tasksOf } from './plan.js';
import { predictTraces } from './predict.js';
import { Report } from './report.js';
import { checkJournalPath } from './result-paths.js';
import { Results } from './results.js';
import { checkSource, contentKey, findSources, loadSource, type SourceOptions } from './sources.js';

export interface RegionsOptions extends SourceOptions {
  /** The folder for the results. */
  readonly out: string;
  /** The file that lets a later run resume this one. */
  readonly journal: string | undefined;
}

const Prepare = defineRequest<{ plan: Plan; run: string }, undefined>('prepare');
const Predict = defineRequest('predict', {
  request: { region: t.uint32, first: t.uint32, count: t.uint32 },
  // A reply may come from a journal, and then its rank and time are those of another run.
  reply: { traces: t.array(t.float32), run: t.string, rank: t.uint32, busyMs: t.float64 },
});

/** Predicts the multiples of seismic regions. Every rank works, and rank 0 also directs. */
export function regionsJob(ioc: Ioc<Capabilities>, options: RegionsOptions): void {
  ioc.on(Prepare, ({ plan, run }) => becomeWorker(ioc, plan, run));
  ioc.onStartup(async (ranks) => {
    await direct(ioc, ranks, options).catch(reportFileError);
    ioc.stop();
  });
}

/** On every rank: gets regions from the leader of their host, and predicts traces on request. */
function becomeWorker(ioc: Ioc, plan: Plan, run: string): undefined {
  const { regions } = plan;
  // Rank 0 has seen every file, but this host may not see the same.
  if (ioc.rank === ioc.host.leader) regions.filter(({ host }) => host === ioc.host.name).forEach(checkSource);

  const maxBytes = cacheBytes(plan, ioc.host);
  const cache = createHostCache(ioc, 'regions', (key: number) => loadSource(regions[key]), { maxBytes, shared: true });
  // A leader answers only between its own tasks, so a rank keeps its views of the regions that it works on.
  const roomy = maxBytes >= 2 * largestRegionBytes(plan);
  const samplesOf = keepRecent(roomy ? 2 : 1, (key: number) => cache.get(key, { host: regions[key].host }));

  ioc.on(Predict, async ({ region, first, count }) => {
    const samples = await samplesOf(region);
    // Asking for the host's next region now spares the wait for it. If that fails, so will the task that needs it.
    const next = regions.findIndex(({ host }, index) => index > region && host === ioc.host.name);
    if (next >= 0 && roomy && regions[region].host === ioc.host.name) samplesOf(next).catch(() => undefined);
    const start = performance.now();
    const traces = predictTraces(regions[region], samples, first, count);
    return { traces, run, rank: ioc.rank, busyMs: performance.now() - start };
  });
}

/** On rank 0: gives each region a host, hands out the tasks, and writes what comes back. */
async function direct(ioc: Ioc, ranks: readonly RankInfo<Capabilities>[], options: RegionsOptions): Promise<void> {
  const { out, journal } = options;
  const run = randomUUID();
  const sources = findSources(options, { digests: journal !== undefined });
  if (journal !== undefined) checkJournalPath(journal, sources, out);
  const plan = makePlan(sources, ioc.hosts, memoryBudgets(ranks, { fraction: 0.5 }));
  const results = new Results(plan.regions, out);
  await ioc.requestAll(Prepare, { plan, run });

  const report = new Report(plan.regions, ranks);
  const pool = createPool(ioc, { workers: ranks.map(({ rank }) => rank) });
  // Unlike map, this yields each reply beside its input, whose region index is this run's.
  const tasks = pool.mapSettled(Predict, tasksOf(plan), {
    ordered: false,
    host: ({ region }) => plan.regions[region].host,
    journal,
    key: ({ region, first, count }) => `${contentKey(plan.regions[region])} ${first}+${count}`,
    onProgress: progressBar('predicting'),
  });
  try {
    for await (const task of tasks) {
      if (task.status === 'rejected') throw task.reason;
      const { input, value: reply } = task;
      results.write(input, reply.traces);
      if (reply.run === run) report.count(input, reply);
      else report.countResumed();
    }
  } finally {
    await results.close();
  }
  report.summarize(out);
}
