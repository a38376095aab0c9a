const known = ['mpich', 'openmpi'];
const chosen = process.env.MPI_VENDOR;

if (chosen && !known.includes(chosen)) throw new Error(`MPI_VENDOR must be mpich or openmpi, not '${chosen}'.`);

/** The MPIs that tests and benchmarks run under: both, unless MPI_VENDOR names one. */
export const vendors = chosen ? [chosen] : known;
