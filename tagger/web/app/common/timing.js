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
 * That function's `signal` is aborted then.
 * @template {unknown[]} Values
 * @template Result
 * @param {(isOutdated: IsOutdated, ...values: Values) => Result} task
 * @returns {(...values: Values) => Result}
 */
export function latestOnly(task) {
  /** @type {AbortController | undefined} */
  let run;
  return (...values) => {
    run?.abort();
    const { signal } = (run = new AbortController());
    return task(
      Object.assign(() => signal.aborted, { signal }),
      ...values,
    );
  };
}

/**
 * Wrap a task, so that any calls while it runs cause one more run after it. Unlike with
 * `latestOnly`, a slow task then still gives results when it is called all the time.
 * @param {() => unknown} task
 */
export function oneAtATime(task) {
  let [isRunning, isWanted] = [false, false];
  return async () => {
    isWanted = true;
    if (isRunning) return;
    isRunning = true;
    try {
      while (isWanted) {
        isWanted = false;
        await task();
      }
    } finally {
      isRunning = false;
    }
  };
}

const LONGEST_CLICK_SECONDS = 1;
let click = Promise.resolve();
addEventListener("pointerdown", beginClick, { capture: true });

function beginClick() {
  const released = new Promise((resolve) =>
    addEventListener("pointerup", resolve, { capture: true, once: true }),
  );
  click = Promise.race([released, sleep(LONGEST_CLICK_SECONDS)]).then(() => sleep(0));
}

/** Resolves when no click is under way. A click is lost if its row is replaced meanwhile. */
export const clickIsOver = () => click;
