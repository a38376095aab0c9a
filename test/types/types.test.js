import test from 'ava';
import { typeCheck } from '../support/type-check.js';

test('types flow through the libraries, and a wrong field or reply does not compile', async (t) => {
  const files = ['program.ts', 'collectives.ts', 'maps.ts', 'files.ts'].map((name) => `${import.meta.dirname}/${name}`);
  t.like(await typeCheck(files), { stdout: '', code: 0 });
});
