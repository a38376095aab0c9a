import { cpSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import test from 'ava';
import { folderInCheckout } from '../../../test/support/folders.js';
import { createHostCache, createIoc, createPool, defineMessage, defineRequest, t as field } from '../dist/index.js';
import { memoryTransports } from '../dist/foundations/memory/index.js';
import { RELEASE } from '../dist/foundations/support/release.js';
import { sleep } from './support/job.js';

test('the release that ranks compare is the version of the package', (t) => {
  t.is(RELEASE, JSON.parse(readFileSync(new URL('../package.json', import.meta.url))).version);
});

test('what another copy of ioc-core made is refused, with the remedy', async (t) => {
  const folder = folderInCheckout(t);
  cpSync(new URL('../dist', import.meta.url), folder, { recursive: true });
  const other = await import(join(folder, 'index.js'));
  const ioc = await other.createIoc({ transport: memoryTransports({ size: 1 })[0] });
  for (const mix of [
    () => ioc.on(defineMessage('note'), () => {}),
    () => ioc.send(0, defineMessage('note'), null),
    () => createPool(ioc).run(other.defineRequest('ask'), null),
    () => createPool(ioc).run(defineRequest('ask'), null),
    () => createHostCache(ioc, 'cache', () => {}),
    () => other.defineMessage('note', { id: field.int32 }),
  ]) {
    await t.throwsAsync(async () => mix(), { code: 'ERR_IOC_ARGUMENT', message: /two copies.*npm dedupe/ });
  }
});

test('dispatchers pair up in the order of the calls, however long their capabilities take', async (t) => {
  const Name = defineRequest('name');
  const answers = [];
  const runs = memoryTransports({ size: 2 }).flatMap((transport, rank) =>
    ['first', 'second'].map(async (name, turn) => {
      const ioc = await createIoc({ transport, capabilities: () => sleep(turn === rank ? 30 : 0) });
      ioc.on(Name, () => name);
      ioc.onStartup(async () => ioc.stop(void (answers[turn] = await ioc.request(1, Name, null))));
      await ioc.run();
    }),
  );
  await Promise.all(runs);
  t.deepEqual(answers, ['first', 'second']);
});
