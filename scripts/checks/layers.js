/** The folders of each tree, from the bottom up. A folder imports only from those on earlier lines; a tree's own files, from all. */
export const LAYERS = {
  'packages/ioc-core/src/foundations': [
    ['support'],
    ['transport', 'codec', 'protocol'],
    ['types', 'wire', 'memory'],
    ['steps', 'api'],
  ],
  'packages/ioc-core/src/dispatcher': [
    ['trace'],
    ['state'],
    ['calls'],
    ['timeouts'],
    ['delivery'],
    ['collectives'],
    ['status'],
    ['job'],
  ],
  'packages/ioc-core/src/features': [['journal', 'cache', 'share-work', 'sharded-map', 'sort'], ['pool'], ['progress']],
  'packages/mpi-native/src': [['support'], ['addon'], ['library', 'process'], ['operations'], ['link'], ['doctor']],
  'packages/files/src': [['support'], ['text', 'writing'], ['rows', 'arrays', 'checkpoints'], ['reading', 'tables']],
  'packages/processes/src': [['support'], ['system', 'wire'], ['child', 'isolated', 'program']],
  'packages/cli/src': [['support'], ['launch', 'tasks'], ['folder'], ['ranks', 'commands']],
  'packages/mpi-native/native': [
    ['support', 'spawner'],
    ['library', 'process', 'memory', 'arithmetic'],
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
