// A slower request that goes with a page's content, which does not wait for it.

import { frame } from "../shared_state.js";

/** `follow(at)` asks once per assessment and one at a time. `value` is the answer, or an Error. */
export function companion(request) {
  let busy = false;
  let answered = null;
  const own = {
    value: null,
    async follow(at) {
      if (busy || at === answered) return;
      busy = true;
      const started = performance.now();
      own.value = await request().catch((error) => error);
      frame.redraw();
      // It rests for as long as it took, so that an open page cannot keep the daemon busy.
      await new Promise((resolve) => setTimeout(resolve, performance.now() - started));
      [busy, answered] = [false, at];
      if (at !== frame.pulse.at) frame.refresh();
    },
  };
  return own;
}
