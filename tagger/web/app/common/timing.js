// Helpers for tasks that take time: waiting, running them in order, and dropping outdated ones.

/** @param {number} seconds */
export const sleep = (seconds) => new Promise((wake) => setTimeout(wake, 1000 * seconds));

/** A function that runs each task given to it after the one before, even if that failed. */
export function taskQueue() {
  /** @type {Promise<unknown>} */
  let last = Promise.resolve();
  // This returns a new promise, so a failure that the caller ignores is still reported.
  /**
   * @template T
   * @param {() => T | Promise<T>} task
   */
  return async (task) => {
    const result = last.then(task);
    last = result.catch(() => {});
    return await result;
  };
}

/**
 * Wrap a task. Its first argument is a function that tells whether a newer run has begun.
 * @template {unknown[]} Values
 * @template Result
 * @param {(isOutdated: IsOutdated, ...values: Values) => Result} task
 * @returns {(...values: Values) => Result}
 */
export function latestOnly(task) {
  let runs = 0;
  return (...values) => {
    const run = ++runs;
    return task(() => run !== runs, ...values);
  };
}
