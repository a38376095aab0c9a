import type { Capabilities } from '@mpi-ioc/capabilities';
import { defineMessage, type Infer, type Ioc, t } from '@mpi-ioc/ioc-core';

const fields = { id: t.int32, tag: t.int32 };
const Test = defineMessage('test', fields);
const TestReply = defineMessage('test reply', fields);

// The C framework's labels for its three types of message.
const CAPABILITIES = { id: 737179, tag: 59 };
const TEST = { id: 238971, tag: 23 };
const TERMINATE = { id: 898379 };

/** sysinfo(2) gives load averages in fixed point. */
const LOAD_SCALE = 65536;

/** Rank 0 sends a message to the others, each sends it back, and the first reply ends the job. */
export function cSequence(ioc: Ioc<Capabilities>): void {
  const print = (rank: number, text: string): void => console.log(`(${rank}:${ioc.size})\t${text}`);
  const printTest = ({ id, tag }: Infer<typeof Test>): void =>
    print(ioc.rank, `TMICM_dump (test message) message id:${id} tag:${tag}`);

  ioc.onCapabilities(({ rank, host, capabilities: { cores, uptimeSeconds, load, ramBytes } }) => {
    const loads = load.map((average) => Math.round(average * LOAD_SCALE)).join(',');
    const info = `cores:${cores} name:${host} upTime:${Math.floor(uptimeSeconds)} load:(${loads}) ram:${ramBytes}`;
    print(rank, `MICMC_dump (capabilities) message id:${CAPABILITIES.id} tag:${CAPABILITIES.tag} INFO:: ${info}`);
  });

  ioc.onStartup(() => {
    console.log('(main)\tTA_startupCallback Application starting.');
    ioc.broadcast(Test, TEST, { includeSelf: ioc.size === 1 });
  });

  ioc.on(Test, (message, source) => {
    printTest(message);
    ioc.send(source, TestReply, message);
  });

  ioc.on(TestReply, (message) => {
    if (ioc.stopping) return;
    printTest(message);
    console.log('(main)\tTA_testMsgCallback Application ending.');
    ioc.stop();
  });

  ioc.onStop(() => {
    if (ioc.rank !== 0) print(ioc.rank, `MICMT_dump (terminate) message id:${TERMINATE.id}`);
  });
}
