// A dialog that asks before something is written to the journal.

import { h } from "../dom.js";
import { frame, Job } from "../shared_state.js";
import { form, refusal, submit } from "../widgets.js";

/** All three get the subject that it was opened on. `send` also gets the form's fields. */
export function question(title, content, send) {
  const job = new Job();
  let asked = null;
  const close = () => document.querySelector("dialog")?.close();

  async function answer(fields) {
    const { subject } = asked;
    if (!(await job.run(() => send(subject, fields)))) return;
    close();
    frame.refresh();
  }

  function onclose() {
    asked = null;
    frame.redraw();
  }

  function open(subject, verb) {
    asked = { subject, verb };
    job.clear();
  }

  function view() {
    if (!asked) return null;
    const heading = title(asked.subject);
    const draw = (element) => {
      if (!asked.shown) element.showModal();
      asked.shown = true;
    };
    const buttons = h(
      "div.buttons",
      h("button", { type: "button", onclick: close }, "Cancel"),
      submit(asked.verb, job),
    );
    return h(
      "dialog",
      { "aria-label": heading, onclose, draw },
      h("h2", heading),
      form(answer, {}, content(asked.subject), refusal(job), buttons),
    );
  }

  return { job, open, view };
}
