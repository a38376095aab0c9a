import { availableParallelism, cpus, totalmem } from 'node:os';
import test from 'ava';
import { collectFrom } from '../dist/collect.js';
import { fixtureTree } from './fixture-tree.js';

// Limits are small, since the RAM that they are compared with is the real host's.
const MiB = 2 ** 20;
const V1_UNLIMITED = '9223372036854771712';
const FS = 'sys/fs/cgroup';

const mount = (top, point, type, options) => `31 22 0:28 ${top} ${point} rw shared:9 - ${type} cgroup ${options}`;
const v1Mount = (controllers, top = '/') => mount(top, `/${FS}/${controllers}`, 'cgroup', `rw,${controllers}`);
const v2Mount = (top = '/', point = `/${FS}`) => mount(top, point, 'cgroup2', 'rw,nsdelegate');
const proc = (memberships, mounts) => ({
  'proc/self/cgroup': memberships.join('\n'),
  'proc/self/mountinfo': ['22 1 8:1 / / rw - ext4 /dev/sda1 rw', ...mounts].join('\n'),
});
const v1 = proc(
  ['4:memory:/job/task', '3:cpuset:/job/task', '2:cpu,cpuacct:/job/task'],
  [v1Mount('cpuset'), v1Mount('cpu,cpuacct'), v1Mount('memory')],
);
const v2 = proc(['0::/job/task'], [v2Mount()]);

const leaves = test.macro(async (t, files, { cores = 64, bytes = totalmem() }) => {
  const { usableCores, memoryLimitBytes } = await collectFrom(fixtureTree(t, files));
  t.deepEqual({ cores: usableCores, bytes: memoryLimitBytes }, { cores, bytes });
});

const v1Job = 'slurm/uid_1000/job_42';
test(
  'v1: Slurm limits the job, two levels above the task',
  leaves,
  {
    ...proc([`4:memory:/${v1Job}/step_0/task_3`, `3:cpuset:/${v1Job}/step_0`], [v1Mount('memory'), v1Mount('cpuset')]),
    [`${FS}/memory/memory.limit_in_bytes`]: V1_UNLIMITED,
    [`${FS}/memory/${v1Job}/memory.limit_in_bytes`]: 96 * MiB,
    [`${FS}/memory/${v1Job}/memory.use_hierarchy`]: 1,
    [`${FS}/memory/${v1Job}/step_0/memory.limit_in_bytes`]: 128 * MiB,
    [`${FS}/memory/${v1Job}/step_0/task_3/memory.limit_in_bytes`]: V1_UNLIMITED,
    [`${FS}/memory/${v1Job}/step_1/memory.limit_in_bytes`]: MiB,
    [`${FS}/cpuset/${v1Job}/cpuset.cpus`]: '0-15',
    [`${FS}/cpuset/${v1Job}/step_0/cpuset.cpus`]: '0-3,8,10-11',
  },
  { cores: 7, bytes: 96 * MiB },
);

const v2Job = 'system.slice/slurmstepd.scope/job_42';
test(
  'v2: Slurm limits the job, three levels above the task',
  leaves,
  {
    ...proc([`0::/${v2Job}/step_0/user/task_3`], [v2Mount()]),
    [`${FS}/cpuset.cpus.effective`]: '0-63',
    [`${FS}/${v2Job}/memory.max`]: 96 * MiB,
    [`${FS}/${v2Job}/cpuset.cpus.effective`]: '8-11,40-43',
    [`${FS}/${v2Job}/step_0/user/memory.max`]: 128 * MiB,
    [`${FS}/${v2Job}/step_0/user/task_3/memory.max`]: 'max',
    [`${FS}/${v2Job}/step_1/memory.max`]: MiB,
  },
  { cores: 8, bytes: 96 * MiB },
);

test(
  'v1: no limits',
  leaves,
  {
    ...v1,
    [`${FS}/memory/job/task/memory.limit_in_bytes`]: V1_UNLIMITED,
    [`${FS}/cpu,cpuacct/job/task/cpu.cfs_quota_us`]: -1,
    [`${FS}/cpu,cpuacct/job/task/cpu.cfs_period_us`]: 100000,
  },
  {},
);

test(
  "v1: an ancestor's quota is rounded down",
  leaves,
  {
    ...v1,
    [`${FS}/cpu,cpuacct/job/cpu.cfs_quota_us`]: 175000,
    [`${FS}/cpu,cpuacct/job/cpu.cfs_period_us`]: 50000,
  },
  { cores: 3 },
);

test(
  'v1: the effective cpuset wins over the requested one',
  leaves,
  {
    ...v1,
    [`${FS}/cpuset/job/task/cpuset.cpus`]: '0-7',
    [`${FS}/cpuset/job/task/cpuset.effective_cpus`]: '0-4',
  },
  { cores: 5 },
);

test(
  'v1: an ancestor without use_hierarchy does not bind',
  leaves,
  {
    ...v1,
    [`${FS}/memory/job/memory.limit_in_bytes`]: MiB,
    [`${FS}/memory/job/memory.use_hierarchy`]: 0,
    [`${FS}/memory/job/task/memory.limit_in_bytes`]: 64 * MiB,
    [`${FS}/memory/job/task/memory.use_hierarchy`]: 0,
  },
  { bytes: 64 * MiB },
);

test(
  "v1: a container's mount hides the ancestor that has the limit",
  leaves,
  {
    ...proc(['4:memory:/docker/abc'], [v1Mount('memory', '/docker/abc')]),
    [`${FS}/memory/memory.limit_in_bytes`]: V1_UNLIMITED,
    [`${FS}/memory/memory.stat`]: `cache 4096\nhierarchical_memory_limit ${32 * MiB}\nhierarchical_memsw_limit 1`,
    [`${FS}/memory/docker/abc/memory.limit_in_bytes`]: MiB,
  },
  { bytes: 32 * MiB },
);

test(
  'v2: the tightest quota counts',
  leaves,
  {
    ...v2,
    [`${FS}/cpu.max`]: 'max 100000',
    [`${FS}/job/cpu.max`]: '250000 100000',
    [`${FS}/job/task/cpu.max`]: '800000 100000',
  },
  { cores: 2 },
);

test('v2: a quota under one core leaves one', leaves, { ...v2, [`${FS}/job/cpu.max`]: '10000 100000' }, { cores: 1 });

test(
  'v2: memory.high counts',
  leaves,
  {
    ...v2,
    [`${FS}/job/memory.max`]: 64 * MiB,
    [`${FS}/job/memory.high`]: 48 * MiB,
  },
  { bytes: 48 * MiB },
);

test(
  'v2: a partition keeps the CPUs that it took from its parent',
  leaves,
  {
    ...v2,
    [`${FS}/cpuset.cpus.effective`]: '0-1',
    [`${FS}/job/cpuset.cpus.effective`]: '2-63',
  },
  { cores: 62 },
);

test(
  'limits beyond the host give the host',
  leaves,
  {
    ...v2,
    'proc/self/status': 'Cpus_allowed_list:\t0-255',
    [`${FS}/job/memory.max`]: 2 * totalmem(),
    [`${FS}/job/cpu.max`]: '10000000 100000',
  },
  {},
);

test(
  'affinity narrows a cpuset',
  leaves,
  {
    ...v2,
    'proc/self/status': 'Cpus_allowed:\t3\nCpus_allowed_list:\t0-1',
    [`${FS}/job/cpuset.cpus.effective`]: '0-7',
  },
  { cores: 2 },
);

test(
  'hybrid: each controller is read where it lives',
  leaves,
  {
    ...proc(['5:name=systemd:/other', '4:memory:/a', '0::/b'], [v1Mount('memory'), v2Mount('/', `/${FS}/unified`)]),
    [`${FS}/memory/a/memory.limit_in_bytes`]: 64 * MiB,
    [`${FS}/unified/b/memory.max`]: MiB,
    [`${FS}/unified/b/cpu.max`]: '400000 100000',
  },
  { cores: 4, bytes: 64 * MiB },
);

const atTop = { [`${FS}/memory.max`]: 64 * MiB };
test(
  'a cgroup namespace has its limit at the top',
  leaves,
  { ...proc(['0::/'], [v2Mount()]), ...atTop },
  { bytes: 64 * MiB },
);
test('a cgroup outside the namespace is not read', leaves, { ...proc(['0::/../job'], [v2Mount()]), ...atTop }, {});
test("another cgroup's mount is not read", leaves, { ...proc(['0::/job_42'], [v2Mount('/job_4')]), ...atTop }, {});

test(
  'paths may hold spaces and colons',
  leaves,
  {
    ...proc(['0::/my jobs/a:b'], [v2Mount('/my\\040jobs', '/mnt/c\\040groups')]),
    'mnt/c groups/a:b/memory.max': 64 * MiB,
  },
  { bytes: 64 * MiB },
);

test(
  'the mount that shows most ancestors is used',
  leaves,
  {
    ...proc(['0::/job/task'], [v2Mount('/job/task', '/mnt/own'), v2Mount()]),
    'mnt/own/memory.max': 'max',
    [`${FS}/job/memory.max`]: 64 * MiB,
  },
  { bytes: 64 * MiB },
);

test(
  'a later mount hides an earlier one',
  leaves,
  {
    ...proc(['0::/job/task'], [v2Mount(), v2Mount('/job')]),
    [`${FS}/task/memory.max`]: 64 * MiB,
  },
  { bytes: 64 * MiB },
);

test(
  'without mountinfo, the usual mount points are tried',
  leaves,
  {
    'proc/self/cgroup': '4:memory:/job\n0::/job',
    [`${FS}/memory/job/memory.limit_in_bytes`]: 64 * MiB,
    [`${FS}/job/cpu.max`]: '300000 100000',
  },
  { cores: 3, bytes: 64 * MiB },
);

test(
  "an unreadable file does not hide an ancestor's limit",
  leaves,
  {
    ...v2,
    // A directory in the file's place cannot be read even by root.
    [`${FS}/job/task/memory.max/entry`]: '',
    [`${FS}/job/memory.max`]: 64 * MiB,
  },
  { bytes: 64 * MiB },
);

for (const garbage of ['', 'NaN', '-5', '12abc', '1e3', '3-1', '1,1', '100000 0', '0 0', '\0\uffff', '9'.repeat(400)]) {
  const label = JSON.stringify(garbage.slice(0, 12));
  const garbled = (...paths) => Object.fromEntries(paths.map((path) => [path, garbage]));

  test(
    `v1: ${label} in the task's files leaves the job's limits`,
    leaves,
    {
      ...v1,
      ...garbled(
        `${FS}/memory/job/task/memory.limit_in_bytes`,
        `${FS}/memory/job/task/memory.stat`,
        `${FS}/cpuset/job/task/cpuset.cpus`,
        `${FS}/cpu,cpuacct/job/task/cpu.cfs_period_us`,
      ),
      [`${FS}/cpu,cpuacct/job/task/cpu.cfs_quota_us`]: 100000,
      [`${FS}/memory/job/memory.limit_in_bytes`]: 64 * MiB,
      [`${FS}/cpuset/job/cpuset.cpus`]: '0-5',
    },
    { cores: 6, bytes: 64 * MiB },
  );

  test(
    `v2: ${label} in the task's files leaves the job's limits`,
    leaves,
    {
      ...v2,
      ...garbled(
        ...['memory.max', 'memory.high', 'cpu.max', 'cpuset.cpus.effective'].map((file) => `${FS}/job/task/${file}`),
      ),
      [`${FS}/job/memory.max`]: 64 * MiB,
      [`${FS}/job/cpuset.cpus.effective`]: '0-5',
    },
    { cores: 6, bytes: 64 * MiB },
  );

  test(
    `${label} in the process's own files leaves what os says`,
    leaves,
    garbled('proc/self/cgroup', 'proc/self/mountinfo', 'proc/self/status', 'sys/devices/system/cpu/online'),
    { cores: Math.min(cpus().length, availableParallelism()) },
  );
}
