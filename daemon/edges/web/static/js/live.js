// Follows the daemon for ever, and says when what is shown has grown old.

import { events, get, healthy, Refusal } from "./api.js";

const RETRY_MS = 1500;
const LEAST_PATIENCE_MS = 5000;
const POINT_MS = 0.75; // a large site's stream comes less often

/**
 * `onTrouble` is given "lost", "stalled" or "locked", and a refusal's reason if there is one.
 * `onState` is only called with a new cycle. Returns a function that reconnects at once.
 */
export function follow({ onSite, onState, onTrouble }) {
  let attempt, watchdog, dueMs, wake, lastTime;

  function expect(withinMs, trouble) {
    clearTimeout(watchdog);
    dueMs = Date.now() + withinMs;
    watchdog = setTimeout(() => attempt.abort(trouble), withinMs);
  }

  async function listen(signal) {
    expect(2 * LEAST_PATIENCE_MS, "lost");
    const site = await get("site", signal);
    onSite(site);
    // The stream begins with the last cycle, however old that is.
    if (!(await healthy(signal))) return attempt.abort("stalled");
    const cycleMs = (1000 * site.cycle_s) / site.speed;
    const patienceMs = (points) => Math.max(LEAST_PATIENCE_MS, 1.5 * cycleMs + 2000, POINT_MS * Object.keys(points).length + 2000);
    expect(patienceMs(site.sensors), "stalled");
    for await (const state of events(signal)) {
      if (state.time === lastTime) continue;
      lastTime = state.time;
      expect(patienceMs(state.points), "stalled");
      onState(state);
    }
  }

  async function keepListening() {
    for (;;) {
      attempt = new AbortController();
      const error = await listen(attempt.signal).catch((caught) => caught);
      // A wrong token is now forgotten, and reading may need none.
      const locked = error?.status === 401 && !error.hadToken;
      const trouble = locked ? "locked" : (attempt.signal.reason ?? "lost");
      clearTimeout(watchdog);
      attempt.abort();
      onTrouble(trouble, error instanceof Refusal ? error.message : null);
      await new Promise((resolve) => {
        wake = resolve;
        if (!locked) setTimeout(resolve, RETRY_MS);
      });
    }
  }

  // Timers stand still while a phone sleeps.
  document.addEventListener("visibilitychange", () => Date.now() > dueMs && attempt.abort("lost"));
  keepListening();
  return () => wake?.();
}
