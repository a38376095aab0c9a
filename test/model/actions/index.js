// What a step can do. An action is one entry, with these members:
//
//   weight               How often it is drawn. Keep it small if the action takes real time.
//   draw(random, size)   Fields of the step, beside or in place of those that program.js gives to all.
//   prepare(here, step)  Runs first on rank `step.by`, and is always awaited.
//   run(here, step)      Runs on that rank. Unless `step.awaited`, it may wait only for what a barrier waits for.
//   handlers             By name: (here, step, message, signal), on whichever rank gets the step's message or task.
//   expect(model, step)  Tells the oracle all that must be observed. It never sees the product.
//
// `here` is a StepContext, and `model` a StepModel.
import bounds from './bounds.js';
import capacity from './capacity.js';
import journals from './journals.js';
import maps from './maps.js';
import messages from './messages.js';
import nesting from './nesting.js';
import processes from './processes.js';
import tasks from './tasks.js';

export const actions = {
  ...messages,
  ...maps,
  ...tasks,
  ...nesting,
  ...bounds,
  ...capacity,
  ...journals,
  ...processes,
};
