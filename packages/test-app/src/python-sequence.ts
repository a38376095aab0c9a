import type { Capabilities } from '@mpi-ioc/capabilities';
import { defineMessage, type Ioc } from '@mpi-ioc/ioc-core';

const Test = defineMessage<{ a: number[]; b: string; c: number }>('MI_Test');

/** Rank 0 sends five messages, whose handler looks for the next one and handles it from inside itself. */
export function pythonSequence(ioc: Ioc<Capabilities>): void {
  const print = (text: string): void => console.log(`[${ioc.rank}:${ioc.size}] -> TestMain::${text}`);

  ioc.onCapabilities(({ rank, host, capabilities }) => {
    print(
      `capabilitiesIn ${rank} ${rank},${host},${capabilities.ramBytes} msgAvailable ${repr(ioc.messageAvailable())}`,
    );
  });

  ioc.onStartup(() => {
    print('startupMethod');
    const message = { a: [2, 2, 3], b: 'Fred', c: 2.718281828 };
    for (let count = 0; count < 3; count++) ioc.broadcast(Test, message);
    for (let count = 0; count < 2; count++) ioc.send(1 % ioc.size, Test, message);
    setTimeout(() => ioc.stop(), 1000);
  });

  ioc.on(Test, (message, source) => {
    print(
      `rxMessage sourceNode ${source} data MI_Test:: ${repr(message)} msgAvailable ${repr(ioc.messageAvailable())}`,
    );
    const available = ioc.messageAvailable();
    print(`rxMessage msgAvailable[${repr(available)}]`);
    if (!available) return;
    print('rxMessage message available - processing locally vvvvv');
    ioc.dispatchOne();
    print('rxMessage message available - processed locally ^^^^^');
  });
}

/** A value as Python prints it. */
function repr(value: unknown): string {
  if (typeof value === 'boolean') return value ? 'True' : 'False';
  if (typeof value === 'string') return `'${value}'`;
  if (Array.isArray(value)) return `[${value.map(repr).join(', ')}]`;
  if (typeof value !== 'object' || value === null) return String(value);
  const entries = Object.entries(value).map(([key, item]) => `${repr(key)}: ${repr(item)}`);
  return `{${entries.join(', ')}}`;
}
