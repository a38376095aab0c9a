import { defineMessage, defineRequest, t } from '@mpi-ioc/ioc-core';

export const Reading = defineMessage('reading', { id: t.int32, value: t.float64 });
export const AnyValue = defineMessage('any value');
export const Table = defineMessage('table', { id: t.int32, name: t.string, samples: t.array(t.float32) });
export const Big = defineMessage('big', { data: t.array(t.float64) });
export const Task = defineRequest('task', { request: { id: t.int32 }, reply: { id: t.int32 } });
export const Ask = defineRequest('ask');

const samples = new Float32Array(16);

export const reading = (id) => ({ id, value: 0.5 });
export const row = (id) => ({ id, name: 'north-east', samples });

export function mergeRecords(stored, value) {
  stored.lo = Math.min(stored.lo, value.lo);
  stored.hi = Math.max(stored.hi, value.hi);
  stored.sum += value.sum;
  stored.n += value.n;
  return stored;
}
