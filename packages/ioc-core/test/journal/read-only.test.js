import { chmodSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import test from 'ava';
import { run } from '../../../../test/support/jobs.js';
import { journalPath, sweep } from './support.js';

// Nothing is read-only for root.
const PROGRAM = `
  import { sweep } from '${new URL('./support.js', import.meta.url)}';
  if (process.getuid() === 0) process.setuid(65534);
  const { error, ...rest } = await sweep(JSON.parse(process.argv[2]), { journal: process.argv[1] });
  console.log(JSON.stringify({ ...rest, code: error?.code, message: error?.message }));`;

async function sweepWith([folderMode, fileMode], journal, inputs) {
  chmodSync(dirname(journal), folderMode);
  if (fileMode) chmodSync(journal, fileMode);
  const args = ['--input-type=module', '-e', PROGRAM, journal, JSON.stringify(inputs)];
  const { stdout, stderr } = await run(process.execPath, args);
  chmodSync(dirname(journal), 0o700);
  return stdout ? JSON.parse(stdout) : stderr;
}

for (const [what, modes] of Object.entries({ 'its folder': [0o555, 0o666], 'the file': [0o777, 0o444] })) {
  test.serial(`where ${what} is read-only, a journal is replayed, and runs no task`, async (t) => {
    const journal = journalPath(t);
    await sweep([1, 2], { journal });
    const bytes = Buffer.concat([readFileSync(journal), Buffer.from('cut short')]);
    writeFileSync(journal, bytes);
    t.deepEqual(await sweepWith(modes, journal, [2, 1]), { results: [[2], [1]], ran: [] });
    const { message, ...rest } = await sweepWith(modes, journal, [1, 3, 2]);
    t.deepEqual(rest, { code: 'ERR_IOC_JOURNAL', ran: [] });
    t.regex(message, new RegExp(`no result for input 1.*${what} is read-only \\(EACCES\\)`));
    t.deepEqual([readFileSync(journal), readdirSync(dirname(journal))], [bytes, ['sweep.journal']]);
  });
}

test.serial('a new journal in a read-only folder is refused with the cause', async (t) => {
  t.regex((await sweepWith([0o555], journalPath(t), [1])).message, /cannot be created: its folder is read-only/);
});
