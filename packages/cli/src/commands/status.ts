import { isRunning } from '../folder/claim.js';
import { countsLine, failureLines } from '../folder/report.js';
import { type States, Status } from '../folder/states.js';
import { TasksFile } from '../folder/tasks-file.js';
import { Refusal } from '../support/refusal.js';
import { duration, say } from '../support/text.js';

export async function status(folder: string): Promise<void> {
  const runs = await isRunning(folder);
  const file = read(folder, (states, startedAt) => {
    const { [Status.Pending]: pending, [Status.Running]: begun } = states.tally();
    const stopped = pending + begun > 0 ? 'has stopped. The same command goes on with it' : 'has ended';
    console.log(`The sweep in ${folder} ${runs ? 'is running' : stopped}.`);
    console.log([countsLine(states, runs), ...paceLines(states, startedAt, runs ? pending + begun : 0)].join('\n'));
  });
  for (const line of failureLines(file, 'latest')) console.log(line);

  const { writeResults } = await import('../folder/results.js');
  try {
    await writeResults(file);
    // Or these rows could have taken the place of the sweep's last ones.
    if (runs && !(await isRunning(folder))) await writeResults(read(folder));
  } catch (error) {
    say(`The results could not be written. ${(error as Error).message}`);
  }
}

function read(folder: string, onStates?: (states: States, startedAt: number) => void): TasksFile {
  const file = TasksFile.read(folder, onStates);
  if (file === undefined) throw new Refusal(`There is no sweep in ${folder}. Name its folder: mpi-ioc status FOLDER`);
  return file;
}

/** By the tasks that have ended since the latest command began. */
function paceLines(states: States, startedAt: number, left: number): string[] {
  let [ended, lastAt] = [0, startedAt];
  for (let index = 0; index < states.count; index++) {
    const { endedAt } = states.at(index);
    if (endedAt > startedAt) ended++;
    if (endedAt > lastAt) lastAt = endedAt;
  }
  if (ended === 0) return [];
  const rate = (1000 * ended) / ((left > 0 ? Math.max(lastAt, Date.now()) : lastAt) - startedAt);
  const [amount, unit] =
    rate >= 1 ? [rate, 'a second'] : rate >= 1 / 60 ? [rate * 60, 'a minute'] : [rate * 3600, 'an hour'];
  return [
    `${amount.toFixed(amount < 100 ? 1 : 0)} tasks ${unit}${left > 0 ? `, about ${duration(left / rate)} left` : ''}`,
  ];
}
