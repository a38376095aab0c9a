// Region files and their predictions, from the README alone: nothing here comes from the app.

export function regionBytes(positions, traceLength, samples) {
  const bytes = Buffer.alloc(20 + 4 * samples.length);
  bytes.write('IOCREGN\n');
  [1, positions, traceLength].forEach((value, index) => bytes.writeUInt32LE(value, 8 + 4 * index));
  samples.forEach((value, index) => bytes.writeFloatLE(value, 20 + 4 * index));
  return bytes;
}

/**
 * A region with no symmetry, and the bytes of its prediction. Each trace is two spikes of whole height, so the
 * prediction is exact in float32, and needs no convolution: spikes multiply, and their times add.
 */
export function spikyRegion(positions, traceLength) {
  const spikes = (from, to) => [
    { time: (7 * from + 3 * to) % traceLength, height: 1 + ((from + 2 * to) % 5) },
    { time: traceLength - 1 - ((from * to + to) % traceLength), height: -1 - ((3 * from + to) % 4) },
  ];
  const predictedLength = 2 * traceLength - 1;
  const recorded = new Array(positions ** 2 * traceLength).fill(0);
  const predicted = new Array(positions ** 2 * predictedLength).fill(0);
  for (let shot = 0; shot < positions; shot++) {
    for (let via = 0; via < positions; via++) {
      for (const down of spikes(shot, via)) {
        recorded[(shot * positions + via) * traceLength + down.time] += down.height;
        for (let receiver = 0; receiver < positions; receiver++) {
          for (const up of spikes(via, receiver)) {
            predicted[(shot * positions + receiver) * predictedLength + down.time + up.time] += down.height * up.height;
          }
        }
      }
    }
  }
  return {
    input: regionBytes(positions, traceLength, recorded),
    expected: regionBytes(positions, predictedLength, predicted),
  };
}
