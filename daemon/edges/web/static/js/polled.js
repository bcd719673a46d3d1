// What the live stream does not carry is fetched, and only while its tab is shown.

import { get } from "./api.js";
import { h, show } from "./dom.js";

let queue = Promise.resolve(); // one at a time, so that a screen of zones is no burst

/**
 * `update(path)` fetches if the path is new or `everyMs` have passed. If that fails, `use` is given
 * null and `element` says why.
 */
export function polled(everyMs, use) {
  const element = h("p", { hidden: true });
  let wanted, dueMs = 0;
  async function update(path) {
    if (path === wanted && performance.now() < dueMs) return;
    [wanted, dueMs] = [path, Infinity];
    let problem = null;
    queue = queue.then(() => path === wanted && get(path)).catch((error) => void (problem = error));
    const body = await queue;
    if (path !== wanted) return;
    const absent = problem?.status === 404; // such as history that is switched off
    if (!absent) dueMs = performance.now() + everyMs;
    element.hidden = problem === null;
    if (problem) show(element, `Not loaded: ${problem.message}.`, absent ? null : "warning");
    use(body ?? null);
  }
  return { element, update };
}
