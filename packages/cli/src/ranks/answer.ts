// node answer.js [JOB]: a host's answer to the roll call.
import { answerHere } from '../launch/roll-call.js';

console.log(JSON.stringify(await answerHere(process.argv.at(2))));
