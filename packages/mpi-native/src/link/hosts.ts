import { hostname } from 'node:os';
import { addon, Kind } from '../addon/addon.js';
import type { Group } from '../operations/group.js';
import { failJob } from '../process/exit.js';
import { MpiError } from '../support/errors.js';

/** Raise it when ranks would no longer understand each other. The steps up to its exchange must never change. */
const PROTOCOL = 3;

// A record is the host's leader, the protocol in one byte, and the host's name.
const LEADER_BYTES = 3;
const NAME_START = LEADER_BYTES + 1;
const RECORD_BYTES = NAME_START + 64;

/** By rank, the name of its host. MPI says who shares one, since containers can share or differ in name alone. */
export async function findHostNames(group: Group): Promise<readonly string[]> {
  const host = await group.split(Kind.SplitByHost);
  // The host's lowest rank speaks for it.
  const record = Buffer.alloc(RECORD_BYTES);
  record.writeUIntLE(group.rank, 0, LEADER_BYTES);
  record.write(hostname(), NAME_START);
  await host.collective(Kind.Broadcast, { data: record });
  host.free();
  record[LEADER_BYTES] = PROTOCOL;

  const records = Buffer.alloc(RECORD_BYTES * group.size);
  await group.collective(Kind.Allgather, { data: record, into: records });
  const hosts = Array.from({ length: group.size }, (_, rank) => {
    const start = rank * RECORD_BYTES;
    const name = records.toString('utf8', start + NAME_START, start + RECORD_BYTES).split('\0')[0];
    if (records[start + LEADER_BYTES] !== PROTOCOL) failJob(otherRelease(addon().worldRank(group.id, rank), name));
    return { leader: records.readUIntLE(start, LEADER_BYTES), name };
  });
  return Object.freeze(distinctNames(hosts));
}

/** Every rank's doorbell, with which a rank of its host can wake it. */
export async function findDoorbells(group: Group): Promise<Uint8Array> {
  const data = addon().doorbellAddress();
  const into = new Uint8Array(data.length * group.size);
  await group.collective(Kind.Allgather, { data, into });
  return into;
}

function otherRelease(rank: number, host: string): MpiError {
  const problem = `Rank ${rank} on ${host} runs another release of mpi-native, whose transport cannot talk to this one.`;
  return new MpiError('ERR_MPI_INIT_FAILED', `${problem} Install one release on every host.`);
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

/** By rank, its host's number. They are numbered as they first appear. */
export function hostIndices(hostNames: readonly string[]): Int32Array {
  const indices = new Map([...new Set(hostNames)].map((name, index) => [name, index]));
  return Int32Array.from(hostNames, (name) => indices.get(name) as number);
}
