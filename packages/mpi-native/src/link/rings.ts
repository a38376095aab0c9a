import { addon, Kind } from '../addon/addon.js';
import type { Group } from '../operations/group.js';

/** As in native/link/rings.h. A rank's shelf follows its ring. */
export const BYTES_A_RANK = 2 ** 22;
export const RING_BYTES = 3 * 2 ** 20;
/** Offsets into the rings are 32-bit integers. */
const MOST_BYTES = 2 ** 31 - 1;

/** The rings of this rank's host. */
export interface RingMemory {
  readonly bytes: Buffer;
  readonly ranks: readonly number[];
}

/** A collective call. Gives nothing unless the host has several ranks, and every one of them could map the memory. */
export async function mapRings(group: Group, hostNames: readonly string[]): Promise<RingMemory | undefined> {
  if (new Set(hostNames).size === group.size) return undefined;
  const ranks = [...hostNames.keys()].filter((rank) => hostNames[rank] === hostNames[group.rank]);
  const [leader] = ranks;
  const length = ranks.length * BYTES_A_RANK;
  const wanted = ranks.length > 1 && length <= MOST_BYTES;
  const own = addon().ringsCreate(wanted && leader === group.rank ? length : 0);
  try {
    const addresses = await gathered(group, own);
    const address = addresses.subarray(leader * own.length, (leader + 1) * own.length);
    const ownStart = ranks.indexOf(group.rank) * BYTES_A_RANK;
    const bytes = wanted ? addon().ringsMap(address, length, ownStart, BYTES_A_RANK) : undefined;
    const mapped = await gathered(group, Uint8Array.of(Number(bytes !== undefined)));
    return bytes && ranks.every((rank) => mapped[rank] === 1) ? { bytes, ranks } : undefined;
  } finally {
    addon().ringsCloseFile(own);
  }
}

async function gathered(group: Group, data: Uint8Array): Promise<Uint8Array> {
  const into = new Uint8Array(data.length * group.size);
  await group.collective(Kind.Allgather, { data, into });
  return into;
}
