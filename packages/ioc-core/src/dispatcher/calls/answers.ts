import { plainRefusal, type Refusal, RemoteError } from '../../foundations/api/remote-error.js';
import { capture, thrownCodec } from '../../foundations/api/thrown.js';
import type { WireCodec } from '../../foundations/codec/wire-codec.js';
import type { Counters } from '../state/counters.js';
import { codeOf, type IocErrorCode, unlessThrown } from '../../foundations/support/errors.js';
import type { Outbox } from '../../foundations/wire/outbox.js';
import { Kind } from '../../foundations/wire/record.js';

/** Sends what follows a request, to its other end. */
export class Answers {
  constructor(
    private readonly outbox: Outbox,
    private readonly counters: Counters,
  ) {}

  /** Returns the size of the reply, or 0 if it had to be refused. */
  reply(rank: number, call: number, codec: WireCodec, value: unknown): number {
    try {
      const size = this.outbox.postAnswer(rank, Kind.Reply, codec, value, call);
      this.counters.repliesSent++;
      return size;
    } catch (error) {
      this.refuse(rank, call, codeOf(error, 'ERR_IOC_ENCODE'), error);
      return 0;
    }
  }

  refuse(rank: number, call: number, code: IocErrorCode, error: unknown): void {
    // One that is passed on from a further rank still tells of what was thrown there. A revoked proxy throws.
    const details = unlessThrown(() => (error instanceof RemoteError ? error.details : undefined));
    this.post(rank, call, { code, thrown: capture(error, details) });
  }

  /** For the framework's own reasons, which can come by the thousand and need no stack. */
  decline(rank: number, call: number, code: IocErrorCode, message: string, cause?: string): void {
    this.post(rank, call, plainRefusal(code, message, cause));
  }

  private post(rank: number, call: number, refusal: Refusal): void {
    try {
      this.outbox.postAnswer(rank, Kind.Refusal, thrownCodec, refusal, call);
    } catch {
      // Each part can travel, but together they are too large or too deep.
      const { name, message, stack } = refusal.thrown;
      const thrown = { name, message, stack, details: [] };
      this.outbox.postAnswer(rank, Kind.Refusal, thrownCodec, { code: refusal.code, thrown }, call);
    }
    this.counters.repliesSent++;
  }
}
