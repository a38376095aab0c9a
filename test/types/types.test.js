import test from 'ava';
import { typeCheck } from '../support/type-check.js';

test('types flow through the three libraries, and a wrong field or reply does not compile', async (t) => {
  t.like(await typeCheck([`${import.meta.dirname}/program.ts`]), { stdout: '', code: 0 });
});
