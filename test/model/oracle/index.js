// Goes through a program step by step, with plain Maps, and compares that with what the ranks observed.
import { isDeepStrictEqual } from 'node:util';
import { actions } from '../actions/index.js';
import { collectives } from '../collectives.js';
import { endings } from '../endings/index.js';
import { emptyMaps, show, StepModel } from './step-model.js';
import { traceMismatches } from '../traces.js';

const fault = (kind, detail) => ({ kind, detail });

/** All that a step causes happens within its round: on its own rank, and before any rank has seen the round end. */
function* timingFaults(step, events, ends, ending) {
  const late = events.find(({ time }) => ends.some((end) => end.time < time));
  if (late) yield fault(`${ending} ended early`, `before '${late.what}' of step ${step.id} on rank ${late.rank}`);
  const early = events.find(({ round }) => round < step.round);
  if (early) yield fault('rounds mixed', `rank ${early.rank} saw step ${step.id} in round ${early.round}`);
}

function* fenceFaults(step, model, earlierEvents) {
  for (const { time } of model.fences.flatMap((what) => model.seen(what))) {
    const late = earlierEvents.find((event) => event.time > time);
    if (late) yield fault(`${step.action} ended early`, `step ${step.id}, before '${late.what}' of step ${late.step}`);
  }
}

function* shardFaults(round, maps, ends) {
  for (const [name, expected] of Object.entries(maps)) {
    const entries = ends.flatMap(({ rank, shards }) => shards[name].map((entry) => ({ ...entry, rank })));
    const held = new Map(entries.map(({ key, value }) => [key, value]));
    if (!isDeepStrictEqual(held, expected))
      yield fault('a map is wrong', `after round ${round}, '${name}' is ${show(held)}, not ${show(expected)}`);
    if (held.size < entries.length || entries.some(({ owner, rank }) => owner !== rank))
      yield fault('a key is misplaced', `after round ${round}, '${name}' is ${show(entries)}`);
  }
}

function* collectiveFaults(name, results) {
  const { accepts } = collectives[name];
  if (accepts && !accepts(results)) yield fault(`${name} is wrong`, `the ranks got ${show(results)}`);
}

function* runFaults(program, ranks) {
  const maps = emptyMaps();
  const events = ranks.flatMap((rank) => rank.events);
  const eventsOf = ({ id }) => events.filter(({ step }) => step === id);

  for (const [round, { steps, collective, ending }] of program.rounds.entries()) {
    const ends = ranks.map((rank) => rank.ends[round]);
    const models = steps.map((step) => new StepModel(program, step, maps, eventsOf(step)));
    steps.forEach((step, index) => actions[step.action].expect(models[index], step));

    for (const [index, step] of steps.entries()) {
      const earlier = steps.slice(0, index).filter(({ by }) => by === step.by);
      yield* timingFaults(step, eventsOf(step), ends, round === program.rounds.length - 1 ? 'the job' : 'a barrier');
      yield* fenceFaults(step, models[index], earlier.flatMap(eventsOf));
      const mismatches = [...models[index].mismatches()];
      if (mismatches.length > 0)
        yield fault(`${step.action} is wrong`, `in step ${step.id}, ${mismatches.slice(0, 6).join('; ')}`);
    }
    if (round < program.rounds.length - 1) maps[endings[ending].discards]?.clear();
    yield* shardFaults(round, maps, ends);
    yield* collectiveFaults(
      collective,
      ranks.map(({ results }) => results[round]),
    );
    endings[ending].expect?.(maps);
  }
  if (program.traced) for (const mismatch of traceMismatches(ranks)) yield fault('the trace is wrong', mismatch);
}

/** `runs` has, for each run of the program, what each rank observed. Gives a list of `{ kind, detail }`. */
export function judge(program, runs) {
  const faults = runs.flatMap((ranks) => [...runFaults(program, ranks)]);
  const results = runs.map((ranks) => ranks.map((rank) => rank.results));
  if (results.some((result) => !isDeepStrictEqual(result, results[0])))
    faults.push(fault('a result depends on timing', show(results)));
  return faults;
}
