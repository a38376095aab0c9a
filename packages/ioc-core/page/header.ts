import { counted, duration } from '../src/dispatcher/trace/page/units.js';
import { byId, element } from './dom.js';
import { job } from './job.js';
import { showStretch } from './timeline.js';

export function showHeader(): void {
  const length = duration(job.durationMs);
  const appended = document.querySelector('script.error')?.textContent;
  const error = job.error ?? (appended ? (JSON.parse(appended) as string) : undefined);
  byId('job').textContent = `${counted(job.ranks.length, 'rank')} on ${counted(job.hosts.length, 'host')}, ${length}`;
  byId('error').hidden = error === undefined;
  byId('error').textContent = error ?? '';
  const [headline, ...rest] = [...endingOf(error, length), job.verdict];
  byId('verdict').textContent = headline;
  byId('ending').textContent = rest.join(' ');
  for (const { ranks, from, to, text } of job.holdUps) {
    const button = element('button', '', 'Show');
    button.ariaLabel = `Show ${duration(from)} to ${duration(to)} in the timeline`;
    button.onclick = () => showStretch(ranks[0], from, to);
    byId('hold-ups').append(element('li', '', text, ' ', button));
  }
  byId('notes').textContent = job.notes.join(' ');
}

function endingOf(error: string | undefined, length: string): string[] {
  if (job.error !== undefined) return [`The job failed after ${length}.`];
  if (error !== undefined) return ['The job failed.', `This page shows its first ${length}.`];
  if (job.stopped) return [];
  return [
    `The job had not ended after ${length}.`,
    'If it no longer runs, it was killed some time after that, as by a time limit or the loss of a rank.',
  ];
}
