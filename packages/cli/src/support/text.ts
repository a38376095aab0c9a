/** As a shell would need it. */
export function commandLine(words: readonly string[]): string {
  const quote = (word: string, place: number): string =>
    (place === 0 ? /^[\w@%+:,./-]+$/ : /^[\w@%+=:,./-]+$/).test(word) ? word : `'${word.replaceAll("'", `'\\''`)}'`;
  return words.map(quote).join(' ');
}

/** Text that cannot steer a terminal. */
export function printable(text: string): string {
  // eslint-disable-next-line no-control-regex -- colours are dropped whole
  return text.replace(/\x1b\[[\d;]*[A-Za-z]/g, '').replace(/(?!\t)\p{Cc}/gu, '?');
}

export function lastLines(text: string, count: number): string[] {
  const lines = text.split(/[\r\n]+/).filter((line) => line.trim() !== '');
  return lines.slice(-count).map((line) => printable(line.length > 300 ? `${line.slice(0, 300)}…` : line));
}

export function duration(seconds: number): string {
  if (seconds < 60) return `${seconds.toFixed(seconds < 10 ? 1 : 0)} s`;
  const minutes = Math.round(seconds / 60);
  return minutes < 60 ? `${minutes} min` : `${Math.floor(minutes / 60)} h ${minutes % 60} min`;
}

export const counted = (count: number, noun: string): string => `${count} ${noun}${count === 1 ? '' : 's'}`;

export function say(message: string): void {
  console.error(`mpi-ioc: ${message}`);
}
