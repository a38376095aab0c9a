// Prints the files of heavy tests as JSON. The workflow makes a job of each.
import { execFileSync } from 'node:child_process';
import { root } from '../steps/commands.js';

const files = execFileSync('git', ['ls-files', '-z', '--cached', '--others', '--exclude-standard', '*.heavy.js'], {
  cwd: root,
  encoding: 'utf8',
});
console.log(JSON.stringify(files.split('\0').filter(Boolean)));
