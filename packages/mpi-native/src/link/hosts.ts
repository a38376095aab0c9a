import { hostname } from 'node:os';
import { Kind } from '../addon/addon.js';
import type { Group } from '../operations/group.js';

const LEADER_BYTES = 4;
const RECORD_BYTES = LEADER_BYTES + 64;

/** By rank, the name of its host. MPI says who shares one, since containers can share or differ in name alone. */
export async function findHostNames(group: Group): Promise<readonly string[]> {
  const host = await group.split(Kind.SplitByHost);
  // The host's lowest rank speaks for it.
  const record = Buffer.alloc(RECORD_BYTES);
  record.writeInt32LE(group.rank);
  record.write(hostname(), LEADER_BYTES);
  await host.collective(Kind.Broadcast, { data: record });
  host.free();

  const records = Buffer.alloc(RECORD_BYTES * group.size);
  await group.collective(Kind.Allgather, { data: record, into: records });
  const hosts = Array.from({ length: group.size }, (_, rank) => {
    const start = rank * RECORD_BYTES;
    const name = records.toString('utf8', start + LEADER_BYTES, start + RECORD_BYTES).split('\0')[0];
    return { leader: records.readInt32LE(start), name };
  });
  return Object.freeze(distinctNames(hosts));
}

/** The second host of a name becomes `name#2`, and so on. */
export function distinctNames(hosts: readonly { leader: number; name: string }[]): string[] {
  const byLeader = new Map<number, string>();
  const uses = new Map<string, number>();
  return hosts.map(({ leader, name }) => {
    let distinct = byLeader.get(leader);
    if (distinct === undefined) {
      const use = (uses.get(name) ?? 0) + 1;
      uses.set(name, use);
      distinct = use === 1 ? name : `${name}#${use}`;
      byLeader.set(leader, distinct);
    }
    return distinct;
  });
}
