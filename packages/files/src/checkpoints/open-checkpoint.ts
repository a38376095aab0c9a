import type { Ioc, ShardedMap } from '@mpi-ioc/ioc-core';
import { agreed } from '../support/agreed.js';
import { FileError } from '../support/file-error.js';
import { checkPath, checkSame, countBytes, inTurn, wrongArgument } from '../support/common-call.js';
import { scopeOf } from '../support/scope.js';
import { Folder, openFolder, uniqueId } from './folder.js';
import { type Manifest, type Piece, type Place, readManifest } from './manifest.js';
import { type AnyMap, entriesOf, readEntries, readState, verify } from './pieces.js';
import { type Opened, Saver } from './saver.js';
import { takeState } from './state.js';

/** What `openCheckpoint` gives. */
export interface Checkpoint<State> {
  /** What rank 0 gave to the last save before the checkpoint was opened, or `undefined` if there was none. */
  readonly state: State | undefined;
  /**
   * Every rank calls it. After a barrier, it stores the maps and `state`, as it is at the call, in place of the last save.
   * Rank 0 must give a state. Each other rank gives an equal one, or `undefined`.
   */
  readonly save: (state: State | undefined) => Promise<void>;
}

/**
 * Every rank calls it. Opens the folder at `path`, or makes it, and fills the empty `maps` from its last save, whatever
 * the number of ranks that made it.
 *
 * @example
 * const { state = { step: 0 }, save } = await openCheckpoint<{ step: number }>(ioc, 'job.checkpoint', { scores });
 */
export function openCheckpoint<State = unknown>(
  ioc: Ioc,
  path: string,
  maps: Readonly<Record<string, ShardedMap<string | number | bigint, unknown>>> = {},
): Promise<Checkpoint<State>> {
  return inTurn(ioc, 'openCheckpoint', async () => {
    await scopeOf(ioc).barrier();
    const byName = await agreed(ioc, () => checkArguments(path, maps));
    await checkSame(ioc, `opens ${path} with the maps ${JSON.stringify([...byName.keys()])}`, path);
    const found = await agreed(ioc, () => (ioc.rank === 0 ? find(path, byName) : undefined), path);
    const opened = await scopeOf(ioc).bcast(found?.opened);
    const folder = new Folder(path, opened.realPath);
    let state: unknown;
    try {
      if (opened.latest > 0) state = await restore(ioc, folder.saved(opened.latest), found?.manifest, opened, byName);
    } catch (error) {
      // A save that another job has replaced meanwhile looks damaged.
      if (error instanceof FileError)
        await agreed(ioc, () => ioc.rank === 0 && folder.checkLatest(opened.latest), path);
      throw error;
    }
    await scopeOf(ioc).barrier();
    const saver = new Saver(ioc, folder, byName, opened);
    return {
      state: state as State | undefined,
      save: (next) => {
        const taken = takeState(path, ioc.rank, next);
        return inTurn(ioc, 'checkpoint.save', () => saver.save(taken));
      },
    };
  });
}

/** Gives the maps in the order of their names. */
function checkArguments(path: string, maps: Readonly<Record<string, AnyMap>>): Map<string, AnyMap> {
  checkPath(path);
  const isMap = (map: unknown): boolean => typeof (map as Partial<AnyMap> | undefined)?.ownerOf === 'function';
  if (Object.prototype.toString.call(maps) !== '[object Object]' || isMap(maps))
    throw wrongArgument('maps', 'an object of sharded maps, such as { counts }', maps);
  const names = Object.keys(maps).sort();
  for (const name of names) {
    const map = maps[name];
    const refuse = (problem: string): FileError =>
      new FileError('ERR_FILE_ARGUMENT', `${path}: The map '${name}' ${problem}`, { path });
    if (!isMap(map)) throw wrongArgument(`maps.${name}`, 'what createShardedMap() gives', map);
    if (names.some((other) => other !== name && maps[other] === map))
      throw refuse('is given under two names. Give it once.');
    if (entriesOf(path, name, map).size > 0)
      throw refuse('is not empty. Open the checkpoint first, and fill the map only if there is no state.');
  }
  return new Map(names.map((name) => [name, maps[name]]));
}

async function find(path: string, maps: ReadonlyMap<string, AnyMap>): Promise<{ opened: Opened; manifest?: Manifest }> {
  const { realPath, latest } = await openFolder(path);
  const manifest = latest > 0 ? manifestOf(new Folder(path, realPath), latest) : undefined;
  const lacking = manifest && [...maps.keys()].find((name) => !manifest.maps.includes(name));
  if (lacking !== undefined) {
    const message = `The checkpoint ${path} has no map '${lacking}', only ${JSON.stringify(manifest?.maps)}. Use those names, or another path.`;
    throw new FileError('ERR_FILE_CONTENT', message, { path });
  }
  return { opened: { realPath, latest, savedMaps: manifest?.maps ?? [], id: uniqueId() }, manifest };
}

function manifestOf(folder: Folder, latest: number): Manifest {
  try {
    return readManifest(folder.saved(latest));
  } catch (error) {
    folder.checkLatest(latest);
    throw error;
  }
}

/** Only rank 0 has the manifest. Resolves to the state. */
async function restore(
  ioc: Ioc,
  place: Place,
  manifest: Manifest | undefined,
  { savedMaps }: Opened,
  maps: ReadonlyMap<string, AnyMap>,
): Promise<unknown> {
  const shares = Array.from({ length: ioc.size }, (): Piece[] => []);
  manifest?.pieces.forEach((piece, index) => shares[index % ioc.size].push(piece));
  const pieces = await scopeOf(ioc).scatter(shares);
  const toRead = manifest ? [manifest.state, ...pieces] : pieces;
  const sections = savedMaps.map((name): [string, AnyMap | undefined] => [name, maps.get(name)]);

  // Damage is found before any map has changed.
  const check = async (): Promise<unknown> => {
    for (const piece of toRead) await verify(place, piece);
    return manifest && readState(place, manifest.state);
  };
  const fill = async (): Promise<void> => {
    for (const piece of pieces) await readEntries(ioc, place, piece, sections);
  };
  const state = await scopeOf(ioc).bcast(await agreed(ioc, check, place.path));
  await agreed(ioc, fill, place.path);
  for (const { bytes } of toRead) countBytes(ioc, bytes);
  return state;
}
