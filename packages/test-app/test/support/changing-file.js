// Preloaded: changes the samples of the file `dot` once rank 0 has read it, just before it is opened again.
import fs from 'node:fs';
import { syncBuiltinESMExports } from 'node:module';

const { openSync } = fs;
let opens = 0;
fs.openSync = (path, ...rest) => {
  if (path === 'dot' && ++opens === 2) fs.writeFileSync(path, fs.readFileSync(path).fill(1, 20));
  return openSync(path, ...rest);
};
syncBuiltinESMExports();
