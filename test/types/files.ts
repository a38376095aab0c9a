import { forEachJson, forEachLine, forEachRow, type Row } from '@mpi-ioc/files';
import { createIoc, progressBar } from '@mpi-ioc/ioc-core';
import { mpiTransport } from '@mpi-ioc/mpi-native';
import { typeOf } from './type-of.js';

const ioc = await createIoc({ transport: mpiTransport() });

await forEachRow(ioc, 'a', { town: 'string', mm: 'number', id: 'bigint' }, (row) =>
  typeOf(row).is<{ town: string; mm: number; id: bigint }>(true),
);
await forEachRow(ioc, ['a', 'b'], { town: 'string?', mm: 'number?', id: 'bigint?' }, (row) =>
  typeOf(row).is<{ town: string | undefined; mm: number | undefined; id: bigint | undefined }>(true),
);
await forEachRow(ioc, 'a', { day: (cell) => new Date(cell), mm: Number }, (row) =>
  typeOf(row).is<{ day: Date; mm: number }>(true),
);
await forEachRow(
  ioc,
  'a',
  { wet: 'boolean', day: 'date?' },
  (row) => typeOf(row).is<{ wet: boolean; day: Date | undefined }>(true),
  { missing: ['-'], decimal: ',' },
);
const columns = { id: 'bigint', tags: (cell: string) => cell.split(' ') } as const;
await forEachRow(ioc, 'a', columns, (row: Row<typeof columns>) => typeOf(row).is<{ id: bigint; tags: string[] }>(true));

await forEachJson(ioc, 'a', (value) => typeOf(value).is<unknown>(true));
typeOf(await forEachLine(ioc, 'a', (line) => typeOf(line).is<string>(true), { onProgress: progressBar() })).is<number>(
  true,
);

// @ts-expect-error a column that was not named
await forEachRow(ioc, 'a', { town: 'string' }, (row) => row.mm);
// @ts-expect-error an unknown type
await forEachRow(ioc, 'a', { town: 'text' }, () => {});
// @ts-expect-error an option of rows
await forEachLine(ioc, 'a', () => {}, { header: false });
