// Logs by hand what no feed reports.

import { post } from "../daemon.js";
import { h } from "../dom.js";
import { minute, words } from "../format.js";
import { frame, Job } from "../shared_state.js";
import { field, form, notice, panel, refusal, select, submit } from "../widgets.js";
import { componentInput } from "./component_input.js";

// Per choice: its label, and what it puts into the event.
const CHOICES = {
  failure: ["Failure", { kind: "failure" }],
  repair: ["Repair", { kind: "repair" }],
  human_error: ["Human error in a task", { kind: "task", error: true }],
  task: ["Task done without error", { kind: "task", error: false }],
  replacement: ["Replacement", { kind: "replacement" }],
  test: ["Test", { kind: "test" }],
  maintenance_start: ["Planned work starts", { kind: "maintenance_start" }],
  maintenance_end: ["Planned work ends", { kind: "maintenance_end" }],
};

export function logForm(component) {
  const job = new Job();
  const nameInput = componentInput();
  let chosen = "failure";

  async function send({ what, ...fields }, element) {
    if (!(await job.run(() => post("console/events", { ...CHOICES[what][1], ...fields })))) return;
    element.elements.note.value = element.elements.time.value = "";
    frame.refresh();
  }

  function choose({ target }) {
    chosen = target.value;
    job.clear();
  }

  function receipt({ stored, event }) {
    const what = `${words(event.kind)} of ${event.component ?? event.task} at ${minute(event.time)}`;
    return notice("normal", stored ? `Logged: ${what}.` : `Already on record: ${what}.`);
  }

  return () => {
    const isTask = CHOICES[chosen][1].kind === "task";
    const options = Object.entries(CHOICES).map(([value, [label]]) => [value, label]);
    return panel(
      "Log an event",
      {},
      form(
        send,
        { class: "stack" },
        h(
          "div.fields",
          field("What happened", select({ name: "what", onchange: choose }, options)),
          field("Component", nameInput({ name: "component", value: component, required: !isTask })),
        ),
        h(
          "div.fields",
          field("When, if not now", h("input", { name: "time", type: "datetime-local" })),
          isTask &&
            field(
              "Task",
              h("input", { name: "task", required: true, placeholder: "align coupling" }),
            ),
          chosen === "test" && field("Which test, if it has several", h("input", { name: "task" })),
          chosen === "failure" && field("Mode, if named", h("input", { name: "mode" })),
          chosen === "failure" && field("Cause, if known", h("input", { name: "cause" })),
        ),
        h(
          "div.fields",
          field("Note", h("input", { name: "note", autocomplete: "off" }), "long"),
          submit("Log it", job),
        ),
      ),
      refusal(job),
      job.result && receipt(job.result),
    );
  };
}
