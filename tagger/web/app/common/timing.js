// Keeping work that takes a while in order.

/** @param {number} seconds */
export const sleep = (seconds) => new Promise((wake) => setTimeout(wake, 1000 * seconds));

/** A function that runs each task given to it after the one before, even if that failed. */
export function inTurn() {
  /** @type {Promise<unknown>} */
  let last = Promise.resolve();
  // Being async, it returns a promise of its own, whose failure does not count as handled.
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
 * Wrap a task so that it can ask, through its first argument, whether it has been begun anew.
 * @template {unknown[]} Values
 * @template Result
 * @param {(overtaken: IsOutdated, ...values: Values) => Result} task
 * @returns {(...values: Values) => Result}
 */
export function latestOnly(task) {
  let runs = 0;
  return (...values) => {
    const run = ++runs;
    return task(() => run !== runs, ...values);
  };
}
