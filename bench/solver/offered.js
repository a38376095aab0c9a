// Whether the measured commit has an option. One that lacks it either ignores or refuses it.

async function fills(ioc, call) {
  const into = Float64Array.of(0);
  try {
    await call(Float64Array.of(1), into);
  } catch (error) {
    if (error.code !== 'ERR_IOC_ARGUMENT') throw error;
  }
  return (await ioc.allreduce(into[0], 'max')) === 1;
}

export const exchangeTakesInto = (ioc) =>
  fills(ioc, (array, into) =>
    ioc.exchange(new Map([[ioc.rank ^ 1, array]]), { into: new Map([[ioc.rank ^ 1, into]]) }),
  );

export const bcastTakesInto = (ioc) => fills(ioc, (array, into) => ioc.bcast(array, { into }));
