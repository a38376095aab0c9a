import { performance } from 'node:perf_hooks';
import type { Stats } from '../../foundations/api/ioc.js';

/** One rank's counters. */
export class Counters {
  messagesSent = 0;
  messagesHandled = 0;
  droppedOnArrival = 0;
  droppedUnsent = 0;
  /** Requests that were answered without running a handler. */
  refused = 0;
  repliesSent = 0;
  repliesRead = 0;
  noticesSent = 0;
  noticesRead = 0;
  /** Tasks that have ended, on either end, and waits for room that credit has ended. */
  progress = 0;
  /** Pieces of work that features have finished with no message. */
  quietWork = 0;
  /** Running handlers whose results a journal keeps. */
  journalled = 0;
  bytesSent = 0;
  bytesReceived = 0;
  /** Handlers and error callbacks that returned a promise which has not settled. */
  pending = 0;
  pendingSettled = 0;
  /** When the pump last began to call handlers. Times start as -0, which to V8 is no integer, so the shape stays. */
  dispatchedAt = -0;
  private startedAt = NaN;
  private endedAt = NaN;
  private busyMs = -0;
  private busySince = NaN;

  /** How many records were sent. */
  get sent(): number {
    return this.messagesSent + this.repliesSent;
  }

  /** How many are finished with: handled to the end, or dropped. */
  get done(): number {
    return this.messagesHandled + this.droppedOnArrival + this.refused + this.repliesRead;
  }

  /** A promise that was counted as pending has settled. */
  settle(): void {
    this.pendingSettled++;
    if (--this.pending === 0) this.becomeIdle(performance.now());
  }

  startClock(): void {
    this.startedAt = performance.now();
  }

  stopClock(): void {
    if (Number.isNaN(this.endedAt)) this.endedAt = performance.now();
  }

  becomeBusy(now: number): void {
    this.dispatchedAt = now;
    if (Number.isNaN(this.busySince)) this.busySince = now;
  }

  /** Does nothing while a handler is pending. */
  becomeIdle(now: number): void {
    if (this.pending > 0 || Number.isNaN(this.busySince)) return;
    this.busyMs += now - this.busySince;
    this.busySince = NaN;
  }

  stats(): Stats {
    const now = this.endedAt || performance.now();
    const busyMs = this.busyMs + (now - this.busySince || 0);
    return {
      messagesSent: this.messagesSent + this.droppedUnsent,
      messagesHandled: this.messagesHandled,
      messagesDropped: this.droppedOnArrival + this.droppedUnsent,
      requestsRefused: this.refused,
      bytesSent: this.bytesSent,
      bytesReceived: this.bytesReceived,
      busyMs,
      idleMs: Math.max(0, (now - this.startedAt || 0) - busyMs),
    };
  }
}
