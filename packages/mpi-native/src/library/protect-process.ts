// What MPI's network libraries do to a process as they load, and the settings that keep it from harming Node.
import { readFileSync } from 'node:fs';

// V8 needs SIGSEGV to make a stray WebAssembly access throw, and UCX would turn SIGHUP into a debugging switch.
const SIGNAL_SETTINGS = {
  UCX_ERROR_SIGNALS: 'SIGILL,SIGBUS,SIGFPE',
  UCX_DEBUG_SIGNO: '0',
  IPATH_NO_BACKTRACE: '1',
  HFI_NO_BACKTRACE: '1',
};

// More than loading and starting MPI take from the heap.
const HEAP_ROOM_BYTES = 64 * 2 ** 20;

/** In about one process in fifty, V8 happens to put its code right behind the C heap. */
function heapIsHemmedIn(): boolean {
  try {
    const regions = readFileSync('/proc/self/maps', 'latin1').split('\n');
    const heap = regions.findLastIndex((region) => region.endsWith('[heap]'));
    const bounds = (index: number): number[] => regions[index].split(/[- ]/, 2).map((hex) => parseInt(hex, 16));
    return heap >= 0 && bounds(heap + 1)[0] - bounds(heap)[1] < HEAP_ROOM_BYTES;
  } catch {
    return false;
  }
}

/** Call before loading MPI. The user's own settings stand. */
export function protectProcess(): void {
  for (const [name, value] of Object.entries(SIGNAL_SETTINGS)) process.env[name] ??= value;
  // UCX tests its memory hooks by growing the heap a page and shrinking it again. If the growing fails, it shrinks
  // all the same, and Node crashes when it next touches the page that was lost.
  if (heapIsHemmedIn()) process.env.UCX_MEM_EVENTS ??= 'no';
}
