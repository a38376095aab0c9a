// node tree.js geometric | thin: one search by a plain loop with a stack. Prints one JSON line.
import { plainRate } from '../trees.js';

console.log(JSON.stringify(plainRate(process.argv[2])));
