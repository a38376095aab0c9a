import { createIoc } from '../../dist/index.js';
import { memoryTransports } from '../../dist/foundations/memory/index.js';
import { Kind } from '../../dist/foundations/wire/record.js';

export { collect, compute, gate, range, sleep, sum } from '../../../../test/support/work.js';

/** The dispatchers of an in-memory job. `tap(link)` may return a link to use in place of the real one. */
export function dispatchers({ size, hosts, seed, tap = (link) => link, ...options }) {
  const tapped = (transport) => ({ open: (...args) => transport.open(...args).then(tap) });
  const transports = memoryTransports({ size, hosts, seed });
  return Promise.all(transports.map((transport) => createIoc({ transport: tapped(transport), ...options })));
}

/** Sets every rank up, and runs `main` as the startup callback. Resolves to its result once the job has stopped. */
export async function job(options, setUp, main) {
  const ranks = await dispatchers(options);
  ranks.forEach(setUp);
  let result;
  ranks[0].onStartup(async () => {
    result = await main(ranks[0], ranks);
    ranks[0].stop();
  });
  await Promise.all(ranks.map((ioc) => ioc.run()));
  return result;
}

/** A tap that passes every outgoing frame through `onFrame(link, destination, frame, attachments)`. */
export function tapFrames(onFrame) {
  return (link) => {
    const send = (destination, bytes, length, attachments) =>
      onFrame(link, destination, Buffer.from(bytes.subarray(0, length)), attachments);
    return { ...link, send, append: send };
  };
}

/** Such a frame passes the messages that wait. */
export const goesAhead = (frame) => frame[2] === Kind.Control || frame[2] === Kind.Step;

export function passOn(link, destination, frame, attachments) {
  link.send(destination, frame, frame.length, attachments);
}
