// Bun and Deno also claim a version of Node.
const name = ['bun', 'deno', 'node'].find((key) => key in process.versions);

console.log(`runtime: ${name} ${process.versions[name]}`);
