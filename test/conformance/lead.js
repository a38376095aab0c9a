/** Runs the job with `body` as its startup callback, and stops it when that is done. */
export function lead(ioc, body) {
  ioc.onStartup(async (ranks) => {
    await body(ranks);
    ioc.stop();
  });
  return ioc.run();
}
