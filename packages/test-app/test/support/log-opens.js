// Preloaded with --import: appends a line to OPEN_LOG whenever this process opens a region file.
import fs from 'node:fs';
import { syncBuiltinESMExports } from 'node:module';
import { hostname } from 'node:os';
import { basename } from 'node:path';

const rank = Number(process.env.PMI_RANK ?? process.env.OMPI_COMM_WORLD_RANK);

for (const api of [fs, fs.promises]) {
  for (const name of ['open', 'openSync', 'readFile', 'readFileSync', 'createReadStream']) {
    const original = api[name];
    if (!original) continue;
    api[name] = (path, ...rest) => {
      if (String(path).endsWith('.region')) {
        const entry = { rank, host: hostname(), file: basename(String(path)) };
        fs.appendFileSync(process.env.OPEN_LOG, `${JSON.stringify(entry)}\n`);
      }
      return original(path, ...rest);
    };
  }
}
syncBuiltinESMExports();
