import { RecordWriter } from './record-writer.js';

/** For all of a rank's writers, spares included. The record that passes it is finished first, so it is under 32 MiB. */
const BUDGET_BYTES = 30 << 20;
const MAX_SPARE_BYTES = 16 << 20;
/** What a writer's objects take beside its buffer. */
const WRITER_BYTES = 512;

/** Lends out a rank's writers, and counts their memory. */
export class WriterPool {
  private readonly spare: RecordWriter[] = [];
  private spareBytes = 0;
  private totalBytes = 0;

  /** `onOverBudget` may be called in the middle of a record. */
  constructor(private readonly onOverBudget: () => void) {}

  get overBudget(): boolean {
    return this.totalBytes > BUDGET_BYTES;
  }

  take(): RecordWriter {
    const spare = this.spare.pop();
    if (spare !== undefined) {
      this.spareBytes -= costOf(spare);
      return spare;
    }
    const writer = new RecordWriter(this.charge);
    this.charge(costOf(writer));
    return writer;
  }

  release(writer: RecordWriter): void {
    writer.reset();
    const cost = costOf(writer);
    if (this.spareBytes + cost > MAX_SPARE_BYTES) {
      this.totalBytes -= cost;
    } else {
      this.spareBytes += cost;
      this.spare.push(writer);
    }
  }

  dropSpares(): void {
    this.totalBytes -= this.spareBytes;
    this.spare.length = this.spareBytes = 0;
  }

  private readonly charge = (bytes: number): void => {
    this.totalBytes += bytes;
    if (this.overBudget) this.dropSpares();
    if (this.overBudget) this.onOverBudget();
  };
}

function costOf(writer: RecordWriter): number {
  return WRITER_BYTES + writer.capacity;
}
