/** The folders of each tree, from the bottom up. A folder imports only from those on earlier lines. */
export const LAYERS = {
  'packages/ioc-core/src': [
    ['support'],
    ['transport', 'codec', 'protocol'],
    ['types', 'wire', 'memory'],
    ['api', 'trace'],
    ['state', 'journal', 'cache', 'sharded-map'],
    ['calls', 'pool'],
    ['delivery', 'progress'],
    ['collectives'],
    ['status'],
    ['job'],
    ['dispatcher'],
  ],
  'packages/mpi-native/src': [['support'], ['addon'], ['library', 'process'], ['operations'], ['link'], ['doctor']],
  'packages/mpi-native/native': [
    ['support'],
    ['library', 'process', 'memory'],
    ['link', 'operations'],
    ['engine'],
    ['bindings'],
  ],
};

/** For each folder of a tree, the folders that it may import from, itself included. */
export function allowedImports(tree) {
  const layers = LAYERS[tree];
  return new Map(
    layers.flatMap((layer, level) => layer.map((folder) => [folder, [folder, ...layers.slice(0, level).flat()]])),
  );
}
