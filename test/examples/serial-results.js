// For each example: its input, and what it must print or write, worked out in one process and by another method.
import { readFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { range, sum } from '../support/work.js';

/** Three rows of two ranks. */
const GRID = 6;

/** Lehmer's generator, so that every run has the same input. */
function randomBelow() {
  let state = 1;
  return (limit) => (state = (state * 48_271) % 2_147_483_647) % limit;
}

/** Four files of uneven lengths, one of them empty, and each saved in another way. */
function filesOf(lines, above = []) {
  const cuts = [0, 0.6, 0.6, 0.7, 1].map((share) => Math.floor(share * lines.length));
  const part = (file) => [...above, ...lines.slice(cuts[file], cuts[file + 1])];
  const windows = Buffer.from(`\ufeff${part(2).join('\r\n')}\r\n\r\n`, 'utf16le');
  return [part(0).join('\n'), '', windows, gzipSync(part(3).join('\n'))];
}

function wordCount() {
  const random = randomBelow();
  const syllables = ['ka', 'lo', 'mü', 'ne', 'pi', 'हिं', 'su'];
  const words = range(6000).map(() => range(1 + random(4)).reduce((word) => word + syllables[random(7)], ''));
  const sorted = words.toSorted();
  const counts = [...new Set(sorted)].map((word) => [sorted.lastIndexOf(word) - sorted.indexOf(word) + 1, word]);
  const top = counts.toSorted(([a], [b]) => b - a).slice(0, 10);
  return {
    files: filesOf(
      range(2000).map(
        (n) => `${words[3 * n].toUpperCase()}, ${words[3 * n + 1].normalize('NFD')} ${words[3 * n + 2]}.`,
      ),
    ),
    lines: [`${counts.length} different words`, ...top.map((entry) => entry.join(' '))],
  };
}

function groupBy() {
  const random = randomBelow();
  const stations = ['"Aden, ""port"""', 'Oslo', 'Zürich'];
  const rows = range(3000).map(() => [stations[random(3)], (random(400) - 100) / 4]);
  const lineOf = (station) => {
    const values = rows.filter(([name]) => name === station).map(([, value]) => value);
    const mean = Number((sum(values) / values.length).toPrecision(12));
    return [station, Math.min(...values), mean, Math.max(...values)].join(',');
  };
  return {
    files: filesOf(
      [...rows.map((row) => row.join(',')), 'Oslo,', 'Oslo,NA', 'Oslo,NaN', 'Ås,'],
      ['Readings', 'Station,Value'],
    ),
    output: {
      name: 'stations.csv',
      read: (path) => readFileSync(path, 'utf8').split('\n'),
      expected: ['station,lowest,mean,highest', ...stations.map(lineOf), 'Ås,,,', ''],
    },
    stderr: /100%/,
  };
}

/** By nested loops. Customers come twice or never, and some orders have none. */
function join() {
  const random = randomBelow();
  const customers = range(60).map((n) => [2n ** 60n + BigInt(random(50)), n % 9 ? `Müller, "no. ${n}"` : null]);
  const customerOf = (n) => (n % 50 === 0 ? null : 2n ** 60n + BigInt(random(55)));
  const orders = range(400).map((n) => [BigInt(n), customerOf(n), random(40) / 4]);
  const expected = orders.flatMap((order) => {
    const matches = customers.filter(([id]) => id === order[1]);
    return matches.length > 0 ? matches.map(([, name]) => [...order, name]) : [[...order, null]];
  });
  // The names of one order may come in any order.
  const byName = (a, b) => `${a[3]}`.localeCompare(`${b[3]}`);
  const comparable = (rows) => ({ order: rows.map(([id]) => id), rows: rows.toSorted(byName) });
  async function read(path) {
    const { DuckDBConnection } = await import('@duckdb/node-api');
    const database = await DuckDBConnection.create();
    return comparable((await database.runAndReadAll('FROM read_parquet($1)', [path])).getRows());
  }
  const customerLines = customers.map(([id, name]) => `${id},${name ? `"${name.replaceAll('"', '""')}"` : ''}`);
  const orderLines = orders.map((order) => order.join(','));
  return {
    files: [['id,name', ...customerLines].join('\n'), ...filesOf(orderLines, ['id,customer,amount'])],
    output: { name: 'joined.parquet', read, expected: comparable(expected.sort((a, b) => b[2] - a[2])) },
  };
}

function heat() {
  const side = 10;
  let plate = Array(side ** 2).fill(0);
  const at = (x, y) => (y < 0 ? 100 : x < 0 || x === side || y === side ? 0 : plate[y * side + x]);
  const around = (x, y) => (at(x, y - 1) + at(x, y + 1) + at(x - 1, y) + at(x + 1, y)) / 4;
  for (let steps = 1; ; steps++) {
    const before = plate;
    plate = plate.map((_, cell) => around(cell % side, Math.floor(cell / side)));
    if (plate.some((degrees, cell) => Math.abs(degrees - before[cell]) > 1e-3)) continue;
    const mean = plate.reduce((a, b) => a + b) / plate.length;
    return {
      args: [side],
      size: GRID,
      lines: [`steady after ${steps} steps, at a mean of ${mean.toFixed(6)} degrees`],
    };
  }
}

/** By union-find. */
function components() {
  const random = randomBelow();
  const edges = range(1200).map(() => [random(2000), random(2000)]);
  const parents = range(2000);
  const rootOf = (vertex) => (parents[vertex] === vertex ? vertex : rootOf(parents[vertex]));
  for (const [a, b] of edges) parents[rootOf(a)] = rootOf(b);
  const sizes = new Map();
  for (const root of [...new Set(edges.flat())].map(rootOf)) sizes.set(root, (sizes.get(root) ?? 0) + 1);
  return {
    files: filesOf(
      edges.map((edge) => edge.map((vertex) => vertex * 2 ** 31).join('\t')),
      ['# FromNodeId\tToNodeId'],
    ),
    lines: [`${sizes.size} components, the largest of ${Math.max(...sizes.values())} vertices`],
  };
}

function sort() {
  const sorted = range(1001)
    .map(Math.tan)
    .sort((a, b) => a - b);
  return {
    args: [1001],
    lines: [`quartiles: ${[0, 250, 500, 750, 1000].map((at) => sorted[at].toFixed(6)).join(' ')}`],
  };
}

function matrix() {
  const all = range(23);
  const element = (i, j) => sum(all.map((k) => ((i + 2 * k) % 7) * ((3 * k + j) % 5)));
  const [total, trace] = [all.flatMap((i) => all.map((j) => element(i, j))), all.map((i) => element(i, i))].map(sum);
  return { args: [23], size: GRID, lines: [`the product has the sum ${total} and the trace ${trace}`] };
}

/** The counts of these two are well known. */
const queens = () => ({ args: [8], lines: ['92 ways to place 8 queens'] });
/** By Held and Karp's table of the shortest way to each town through each set of others. */
function tour() {
  const n = 9;
  const places = range(n).map((town) => [(town * town * 37) % 101, (town * 59) % 103]);
  const distance = (a, b) => Math.round(Math.hypot(places[a][0] - places[b][0], places[a][1] - places[b][1]));
  const shortest = range(2 ** n).map((set) => range(n).map((town) => (set === 1 && town === 0 ? 0 : Infinity)));
  for (const [set, ways] of shortest.entries())
    for (const next of range(n).filter((town) => set & 1 && !(set & (1 << town))))
      shortest[set | (1 << next)][next] = Math.min(...ways.map((length, last) => length + distance(last, next)));
  const length = Math.min(...shortest.at(-1).map((way, last) => way + distance(last, 0)));
  return { args: [n], lines: [`The shortest trip through ${n} towns has the length ${length}`] };
}

const roles = () => ({ files: filesOf([...range(100_000), 2.5, 7.25, -7]), lines: ['9592 primes'] });

export const serialResults = {
  'word-count': wordCount,
  'group-by': groupBy,
  join,
  heat,
  sort,
  matrix,
  components,
  queens,
  tour,
  roles,
};
