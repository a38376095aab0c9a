export default function childTask({ n, crashes }) {
  if (crashes) process.kill(process.pid, 'SIGKILL');
  return Int32Array.of(n * n);
}
