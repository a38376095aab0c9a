// What surrounds each trap of the manual, by its heading. `program(code)` is the body of a job of two ranks, which
// prints `right` with the right code. With `twice` it is run again, and the second run counts.
const inMain = (code) => `await ioc.run(async () => {\n${code}\n});`;
const onStartup = (code) => `ioc.onStartup(async () => {\n${code}\nioc.stop();\n});\nawait ioc.run();`;
const print = (value) => `if (ioc.rank === 0) console.log(String(${value}));`;

export const wrongAnswers = {
  'A journal stands in for the handler': {
    program: (
      code,
    ) => `const Count = defineRequest('count'), pool = createPool(ioc), words = ['a'], journal = 'journal';
      const VERSION = existsSync(journal) ? 2 : 1;
      ioc.on(Count, (word) => VERSION * word.length);
      ${onStartup(`${code}\nfor await (const count of counts) ${print('count')}`)}`,
    twice: true,
    right: '2',
  },
  'Async handlers overlap': {
    program: (code) => `const Add = defineMessage('add'), sizeOf = (file) => sleep(50, file.length);
      let total = 0;
      ${code}
      ${inMain(`ioc.send(0, Add, 'a'); ioc.send(0, Add, 'bc'); await ioc.barrier(); ${print('total')}`)}`,
    right: '6',
  },
  'A handler is done when its promise is': {
    program: (code) => `const Load = defineMessage('load'), load = (file) => sleep(1000, file), loaded = [];
      ${code}
      ${inMain(`ioc.send(0, Load, ['a', 'b']); await ioc.barrier(); ${print('loaded.length')}`)}`,
    right: '4',
  },
  'A transferred array is no longer yours': {
    program: (code) => `const Block = defineMessage('block'), samples = new Float64Array(100_000);
      let sum = 0;
      ioc.on(Block, (block) => (sum += block[0]));
      ${inMain(`if (ioc.rank === 0) {\n${code}}\nawait ioc.barrier(); sum = await ioc.allreduce(sum, 'sum'); ${print('sum')}`)}`,
    right: '45',
  },
};
