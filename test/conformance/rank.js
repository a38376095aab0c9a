import { join } from '../support/rank.js';
import { OPTIONS, scenarios } from './scenarios.js';

for (const [name, scenario] of scenarios) {
  await scenario(await join(OPTIONS));
  console.log(`passed: ${name}`);
}
