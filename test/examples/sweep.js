import { rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import test from 'ava';
import { isRunning } from '../support/gauges.js';
import { sweepFolder } from './sweep-folder.js';

/** `start` runs a TypeScript program, and takes what `runJob` does. */
export function testSweep(vendor, start) {
  test(`${vendor}: the sweep lists its failures, ends an endless program with its child, and resumes`, async (t) => {
    const inputs = { a: 'one', b: 'bad', 'c c': 'two', d: 'endless', e: 'three' };
    const { cwd, linesOf } = sweepFolder(t, inputs);
    const args = ['sweep.ts', './solve', ...Object.keys(inputs)];
    const sweep = () => start(vendor, 2, args, { cwd, env: { SWEEP_TIMEOUT_SECONDS: '1' } });

    const first = await sweep();
    t.like(first, { code: 1, stdout: 'a\tsolved one\nc c\tsolved two\ne\tsolved three\n' });
    t.regex(
      first.stderr,
      /^solving {2}100% {2}5\/5 .*\nFAILED b: \.\/solve b exited with code 3:\nno convergence\nFAILED d: .*1000 ms/m,
    );
    t.is(linesOf('pids').length, 2);
    t.deepEqual(linesOf('pids').filter(isRunning), []);

    rmSync(join(cwd, 'starts'));
    for (const name of ['b', 'd', 'e']) writeFileSync(join(cwd, name), 'anew\n');
    const stdout = 'a\tsolved one\nb\tsolved anew\nc c\tsolved two\nd\tsolved anew\ne\tsolved anew\n';
    t.like(await sweep(), { code: 0, stdout });
    t.deepEqual(linesOf('starts').sort(), ['b', 'd', 'e']);
  });
}
