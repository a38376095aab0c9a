// Runs on a thread, which can be killed whatever it is doing.
export default function work(kind) {
  const hoard = [];
  while (kind === 'endless');
  while (kind === 'hungry') hoard.push(new Array(10_000).fill(kind));
  return `${kind} is done`;
}
