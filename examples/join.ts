// Gives each order its customer's name, and writes them to joined.parquet, largest first. It is SQL's LEFT JOIN.
// Customers have the columns id and name, and orders have id, customer and amount.
//   mpiexec -n 8 node --import tsx join.ts customers.csv orders/
import { forEachRow, writeRows } from '@mpi-ioc/files';
import { createIoc, createShardedMap, sortAcross } from '@mpi-ioc/ioc-core';
import { mpiTransport } from '@mpi-ioc/mpi-native';

const ioc = await createIoc({ transport: mpiTransport() });
const merge = <T>(all: T[], more: T[]) => (more.forEach((item) => all.push(item)), all); // a key may come many times
const names = createShardedMap<bigint | 'none', (string | undefined)[]>(ioc, 'names', { merge });
const orders = createShardedMap<bigint | 'none', { id: bigint; amount: number }[]>(ioc, 'orders', { merge });

await ioc.run(async () => {
  await forEachRow(ioc, process.argv[2], { id: 'bigint', name: 'string?' }, ({ id, name }) => names.update(id, [name]));
  const columns = { id: 'bigint', customer: 'bigint?', amount: 'number' } as const;
  await forEachRow(ioc, process.argv.slice(3), columns, (order) => orders.update(order.customer ?? 'none', [order]));
  // A key has the same owner in both maps.
  const joined = [...orders.local].flatMap(([customer, own]) =>
    (names.local.get(customer) ?? [undefined]).flatMap((name) => own.map((order) => ({ ...order, name }))),
  );
  const size = (amount: number) => (Number.isNaN(amount) ? Infinity : amount); // NaN has no place in an order
  const sorted = await sortAcross(ioc, joined, (a, b) => size(b.amount) - size(a.amount) || Number(a.id - b.id));
  await writeRows(ioc, 'joined.parquet', { ...columns, name: 'string?' }, sorted);
});
