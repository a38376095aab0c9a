// Runs in a child process, which can be killed whatever it is doing.
export default function work(kind) {
  while (kind === 'endless');
  if (kind === 'crashing') process.kill(process.pid, 'SIGSEGV');
  return `${kind} is done`;
}
