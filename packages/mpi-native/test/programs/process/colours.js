import { start } from '../rank.js';

start();
console.log('out', 42);
console.error('err', 42);
