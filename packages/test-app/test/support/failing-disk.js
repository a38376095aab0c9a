// Preloaded with --import: at the third write into a result, the disk is full or, with DISK=kill, the process dies.
import fs from 'node:fs';
import { syncBuiltinESMExports } from 'node:module';
import { constants } from 'node:os';

const { writeSync } = fs;
let writes = 0;

fs.writeSync = (file, ...rest) => {
  if (file > 2 && ++writes === 3) {
    if (process.env.DISK === 'kill') process.kill(process.pid, 'SIGKILL');
    throw Object.assign(new Error('ENOSPC'), { code: 'ENOSPC', errno: -constants.errno.ENOSPC });
  }
  return writeSync(file, ...rest);
};
syncBuiltinESMExports();
