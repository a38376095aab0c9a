// A round trip through pipes between two Node processes, after a pause. Prints one JSON line.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { roundTripAfterPause } from '../statistics.js';

const echo = spawn(process.execPath, ['-e', 'process.stdin.pipe(process.stdout)']);
const roundTrip = () => (echo.stdin.write('?'), once(echo.stdout, 'data'));
await roundTrip();
console.log(JSON.stringify({ wake_ms: await roundTripAfterPause(roundTrip) }));
echo.stdin.end();
