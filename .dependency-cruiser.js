import { allowedImports, LAYERS } from './scripts/checks/layers.js';

function layerRules(tree) {
  const allowed = allowedImports(tree);
  const inside = (folders) => `^${tree}/(${[...folders].join('|')})/`;
  const upward = [...allowed].map(([folder, below]) => ({
    name: 'imports-run-down-the-layers',
    from: { path: inside([folder]) },
    to: { path: `^${tree}/`, pathNot: inside(below) },
  }));
  const unplaced = {
    name: 'every-folder-has-a-layer',
    from: {},
    to: { path: `^${tree}/`, pathNot: [inside(allowed.keys()), `^${tree}/[^/]+$`] },
  };
  return [...upward, unplaced];
}

export default {
  forbidden: [
    { name: 'no-cycle', from: {}, to: { circular: true } },
    {
      name: 'libraries-stand-alone',
      from: { path: '^packages/([^/]+)/' },
      to: { path: '^packages/', pathNot: '^packages/$1/' },
    },
    {
      name: 'libraries-name-no-other',
      from: { path: '^packages/', pathNot: '^packages/(cli|files|processes|test-app)/' },
      to: { path: '^@mpi-ioc/' },
    },
    {
      // ESLint narrows that to `childEnvironment`.
      name: 'processes-names-only-mpi-native',
      from: { path: '^packages/processes/' },
      to: { path: '^@mpi-ioc/', pathNot: '^@mpi-ioc/mpi-native(/spawner)?$' },
    },
    {
      name: 'files-names-only-ioc-core',
      from: { path: '^packages/files/' },
      to: { path: '^@mpi-ioc/', pathNot: '^@mpi-ioc/ioc-core$' },
    },
    {
      name: 'tiers-import-only-the-foundations',
      from: { path: '^packages/ioc-core/src/([^/]+)/' },
      to: { path: '^packages/ioc-core/src/', pathNot: '^packages/ioc-core/src/($1|foundations)/' },
    },
    ...Object.keys(LAYERS)
      .filter((tree) => tree.includes('/src'))
      .flatMap(layerRules),
  ].map((rule) => ({ ...rule, severity: 'error' })),
  // Type imports count too.
  options: { tsPreCompilationDeps: true, includeOnly: '^(packages/[^/]+/src|@mpi-ioc)/' },
};
