import type { Ioc } from '@mpi-ioc/ioc-core';
import { agreed } from '../support/agreed.js';
import { countBytes } from '../support/common-call.js';
import { FileError } from '../support/file-error.js';
import { scopeOf } from '../support/scope.js';
import type { Folder } from './folder.js';
import { type Piece, type Place, writeManifest } from './manifest.js';
import { type AnyMap, writeEntries, writeState } from './pieces.js';
import { checkSameState, type TakenState } from './state.js';

/** What each rank tells rank 0 once it has written its entries. */
interface Share {
  readonly piece: Piece;
  readonly digest: TakenState['digest'];
}

/** What rank 0 has found when it opened the checkpoint. */
export interface Opened {
  readonly realPath: string;
  /** The number of the last save, or 0. */
  readonly latest: number;
  /** The names of that save's maps. */
  readonly savedMaps: readonly string[];
  /** Sets this job's unfinished saves apart from all others. */
  readonly id: string;
}

export class Saver {
  /** Only rank 0 keeps it up to date. */
  private latest: number;
  private attempts = 0;
  /** This is rank 0, and it has made the current save's folder. */
  private begun = false;

  constructor(
    private readonly ioc: Ioc,
    private readonly folder: Folder,
    private readonly maps: ReadonlyMap<string, AnyMap>,
    private readonly opened: Opened,
  ) {
    this.latest = opened.latest;
  }

  async save(state: Promise<TakenState>): Promise<void> {
    const { ioc } = this;
    const place = this.folder.unfinished(`${this.opened.id}-${++this.attempts}`);
    const { path } = place;
    const savedState = ioc.rank === 0 ? this.begin(place, state) : undefined;
    // Its failure is reported below, where all ranks hear of it.
    savedState?.catch(() => undefined);
    try {
      // Nothing may be awaited between the barrier and the writing, or a later update could get in.
      await scopeOf(ioc).barrier();
      const share = await agreed(ioc, () => this.writeOwn(place, state, savedState), path);
      const shares = await scopeOf(ioc).gather(share);
      await agreed(ioc, async () => shares && this.commit(place, (await savedState) as Piece, shares), path);
      countBytes(ioc, share.piece.bytes + ((await savedState)?.bytes ?? 0));
    } catch (error) {
      if (error instanceof FileError)
        await agreed(ioc, () => (this.begun ? this.folder.abandon(place, error) : undefined), path);
      throw error;
    }
    await scopeOf(ioc).barrier();
  }

  /** Has made the folder before it returns. */
  private async begin(place: Place, state: Promise<TakenState>): Promise<Piece> {
    this.begun = false;
    const left = this.opened.savedMaps.find((name) => !this.maps.has(name));
    if (left !== undefined) {
      const message = `${place.path} holds the map '${left}', which a save would lose. Give it to openCheckpoint(), or save to another path.`;
      throw new FileError('ERR_FILE_ARGUMENT', message, { path: place.path });
    }
    this.folder.begin(place, this.latest);
    this.begun = true;
    return writeState(place, (await state).chunks);
  }

  /** The state's failure goes first, since it explains that of the entries. */
  private async writeOwn(
    place: Place,
    state: Promise<TakenState>,
    savedState: Promise<Piece> | undefined,
  ): Promise<Share> {
    const piece = writeEntries(place, this.ioc.rank, this.maps);
    await Promise.allSettled([piece]);
    await savedState;
    return { digest: (await state).digest, piece: await piece };
  }

  private async commit(place: Place, state: Piece, shares: Share[]): Promise<void> {
    checkSameState(
      place.path,
      shares.map(({ digest }) => digest),
    );
    const pieces = shares.map(({ piece }) => piece);
    await writeManifest(place, { maps: [...this.maps.keys()], state, pieces });
    await this.folder.commit(place, this.latest + 1);
    // Whatever fails from here on, that save is the last, and is not another job's.
    await this.folder.settle(++this.latest);
  }
}
