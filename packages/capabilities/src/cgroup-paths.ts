import { join } from 'node:path';
import { readText } from './kernel-files.js';

/** The cgroup controllers that limit cores and memory. */
export type Controller = 'cpu' | 'cpuset' | 'memory';

/** This process's place in one controller's hierarchy. */
export interface Cgroup {
  version: 1 | 2;
  /** Its own directory, then each ancestor that is mounted. Empty if none can be reached. */
  directories: string[];
}

interface Mount {
  type: string;
  options: string[];
  /** The cgroup that appears at `point`. In a container it is often not the top one. */
  top: string;
  point: string;
}

/** Finds this process's cgroups in the file system that starts at `root`. */
export function findCgroups(root: string): Record<Controller, Cgroup> {
  const memberships = readText(root, 'proc/self/cgroup');
  const mountinfo = readText(root, 'proc/self/mountinfo');
  const listed = parseMounts(mountinfo);

  const find = (controller: Controller): Cgroup => {
    // On a hybrid host, a controller belongs to v2 only if no v1 hierarchy has it.
    const v1Path = memberPath(memberships, controller);
    const version = v1Path === undefined ? 2 : 1;
    const path = v1Path ?? memberPath(memberships, '') ?? '/';
    const mounts = (listed.length > 0 ? listed : usualMounts(controller)).filter(({ type, options }) =>
      version === 2 ? type === 'cgroup2' : type === 'cgroup' && options.includes(controller),
    );
    // Of several mounts, the one with the longest chain shows the most ancestors.
    const chains = mounts.map((mount) => ancestry(mount, path)).sort((a, b) => b.length - a.length);
    return { version, directories: (chains[0] ?? []).map((directory) => join(root, directory)) };
  };

  return { cpu: find('cpu'), cpuset: find('cpuset'), memory: find('memory') };
}

/** Lines are `id:controllers:path`. The path may hold colons, and v2's list of controllers is empty. */
function memberPath(memberships: string, controller: Controller | ''): string | undefined {
  for (const line of memberships.split('\n')) {
    const match = /^\d+:([^:]*):(\/.*)$/.exec(line);
    if (match?.[1].split(',').includes(controller)) return match[2];
  }
  return undefined;
}

/** Lines are `id parent device top point flags [tags…] - type source options`. */
function parseMounts(mountinfo: string): Mount[] {
  // By mount point, because a later mount hides an earlier one.
  const mounts = new Map<string, Mount>();
  for (const line of mountinfo.split('\n')) {
    const match = /^\d+ \d+ \S+ (\S+) (\S+) .*? - (\S+) \S* (\S+)$/.exec(line);
    if (!match) continue;
    const [, top, point, type, options] = match;
    mounts.set(point, { type, options: options.split(','), top: unescapeOctal(top), point: unescapeOctal(point) });
  }
  return [...mounts.values()];
}

function unescapeOctal(path: string): string {
  return path.replace(/\\([0-7]{3})/g, (_, digits: string) => String.fromCharCode(parseInt(digits, 8)));
}

/** Where distributions mount cgroups, for when mountinfo cannot be read. */
function usualMounts(controller: Controller): Mount[] {
  return [
    { type: 'cgroup', options: [controller], top: '/', point: `/sys/fs/cgroup/${controller}` },
    { type: 'cgroup2', options: [], top: '/', point: '/sys/fs/cgroup' },
  ];
}

/** The directories from the cgroup `path` up to the mount point; none if the mount does not hold it. */
function ancestry(mount: Mount, path: string): string[] {
  const top = mount.top.split('/').filter(Boolean);
  const names = path.split('/').filter(Boolean);
  const below = names.slice(top.length);
  // `..` marks a cgroup outside this process's cgroup namespace.
  if (top.some((name, depth) => names[depth] !== name) || below.includes('..')) return [];
  return [...below.map((_, depth) => join(mount.point, ...below.slice(0, depth + 1))).reverse(), mount.point];
}
