// A transport as a user would write it against the first release: these members of Link, and no others.
// Never add to it. Whatever a link gains later is optional, and this is what proves it.

/** One transport a rank, in this process, for one job. */
export function releasedTransports(hostNames) {
  const ranks = hostNames.map(() => ({ frames: [], events: undefined, watching: false }));
  const closers = [];

  function notify(rank) {
    if (!rank.watching || rank.frames.length === 0) return;
    rank.watching = false;
    setImmediate(() => rank.events.readable());
  }

  function linkOf(own, source) {
    function send(destination, bytes, length, attachments) {
      if (destination === source) throw new Error('A rank never sends to itself.');
      if (length < 1 || length > 65_536) throw new Error('A frame holds 1 to 65,536 bytes.');
      const copy = (array) => new Uint8Array(array);
      const frame = { source, length, bytes: copy(bytes.subarray(0, length)), attachments: attachments?.map(copy) };
      ranks[destination].frames.push(frame);
      notify(ranks[destination]);
    }
    return Object.freeze({
      rank: source,
      size: ranks.length,
      hostNames,
      send,
      append: (destination, bytes, length) => send(destination, bytes, length),
      flush() {},
      receive(into, offset) {
        const frame = own.frames.shift();
        if (!frame) return undefined;
        into.set(frame.bytes, offset);
        return { source: frame.source, length: frame.length, attachments: frame.attachments };
      },
      watch() {
        own.watching = true;
        notify(own);
      },
      close: () =>
        new Promise((resolve) => {
          own.watching = false;
          if (closers.push(resolve) === ranks.length) for (const close of closers) close();
        }),
      abort(error) {
        for (const { events } of ranks) events?.failed(error);
      },
    });
  }

  return ranks.map((own, rank) => ({
    async open(events) {
      own.events = events;
      return linkOf(own, rank);
    },
  }));
}
