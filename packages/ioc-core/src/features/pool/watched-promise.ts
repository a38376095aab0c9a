/** A promise that tells when some code begins to wait for it, or for one that `then` has made of it. */
export class WatchedPromise<T> extends Promise<T> {
  #onWait: (() => void) | undefined;

  static of<T>(promise: Promise<T>, onWait: () => void): Promise<T> {
    const watched = new WatchedPromise<T>((resolve, reject) => void promise.then(resolve, reject));
    watched.#onWait = onWait;
    return watched;
  }

  // `await` calls this too, for any promise that is not a plain one.
  override then<A = T, B = never>(
    onFulfilled?: ((value: T) => A | PromiseLike<A>) | null,
    onRejected?: ((reason: unknown) => B | PromiseLike<B>) | null,
  ): Promise<A | B> {
    this.#onWait?.();
    const derived = super.then(onFulfilled, onRejected) as WatchedPromise<A | B>;
    derived.#onWait = this.#onWait;
    return derived;
  }
}
