// A slower request that goes with a page's content, which does not wait for it.

import { frame } from "../shared_state.js";

/** `follow(key)` asks again when the key has changed. `value` is the answer, or an Error. */
export function companion(request) {
  let busy = false;
  let [wanted, answered] = [null, null];
  const own = {
    value: null,
    async follow(key) {
      wanted = key;
      if (busy || key === answered) return;
      busy = true;
      const started = performance.now();
      own.value = await request().catch((error) => error);
      frame.redraw();
      // It rests for twice as long as it took, so that an open page cannot keep the daemon busy.
      await new Promise((resolve) => setTimeout(resolve, 2 * (performance.now() - started)));
      [busy, answered] = [false, own.value instanceof Error ? null : key];
      if (wanted !== key) frame.refresh();
    },
  };
  return own;
}
