// Events as the journal has them, each with the way to take it back.

import { post } from "../daemon.js";
import { h } from "../dom.js";
import { sentence, wallClock, words } from "../format.js";
import { frame, Job } from "../shared_state.js";
import { badge, cancel, componentLink, dialog, field, form, quiet, refusal, submit, table } from "../widgets.js";

const IN_COLUMNS = ["time", "kind", "component", "note"];

const what = ({ kind, error }) => (kind === "task" && error ? "Human error" : sentence(words(kind)));

function details(event) {
  const stated = Object.entries(event).filter(([key]) => !IN_COLUMNS.includes(key));
  return [event.note, h("small", stated.map(([key, value]) => `${key}: ${value}`).join(" · "))];
}

/** `eventOf(row)` gives the event. */
export function eventColumns(eventOf) {
  const columns = [
    ["Time", ({ time }) => wallClock(time), "tight"],
    ["Component", ({ component }) => (component ? componentLink(component) : quiet("–"))],
    ["Event", what, "tight"],
    ["Details", details],
  ];
  return columns.map(([heading, cell, kind]) => [heading, (row) => cell(eventOf(row)), kind]);
}

export function eventTable() {
  const job = new Job();
  let asked = null;

  function ask(event) {
    asked = event;
    job.clear();
  }

  async function retract({ note, whole }) {
    const { time, component, id, outage, kind, signal, feed } = asked;
    const target = whole ? { outage } : { id, of: kind, signal, feed };
    if (!(await job.run(() => post("console/events", { kind: "retract", time, component, note, ...target })))) return;
    document.querySelector("dialog")?.close();
    frame.refresh();
  }

  function question(event) {
    const told = "It stays in the journal, but no longer counts in any figure. This is final.";
    const subject = event.component ?? event.task ?? event.signal ?? event.feed;
    return dialog(
      `Retract the ${what(event).toLowerCase()} of ${subject} at ${wallClock(event.time)}?`,
      () => ask(null),
      form(
        retract,
        {},
        h("p.hint", told, !event.id && " Any other event of this kind, component and time goes with it."),
        event.outage && h("label", h("input", { type: "checkbox", name: "whole" }), " The whole outage, with its start and its end"),
        field("Why", h("input", { name: "note", autocomplete: "off" })),
        refusal(job),
        h("div.buttons", cancel(), submit("Retract", job)),
      ),
    );
  }

  function action({ event, fate, source }) {
    if (fate !== "stands") return badge("normal", sentence(fate));
    if (event.kind === "retract" || source === "relwatch") return null;
    return h("button", { onclick: () => ask(event) }, "Retract");
  }

  return (entries) => [
    table(
      [...eventColumns((own) => own.event), ["Source", (own) => quiet(own.source)], ["Correction", action, "number"]],
      entries,
      { key: (own) => own.position, rowClass: (own) => own.fate !== "stands" && "void" },
    ),
    asked && question(asked),
  ];
}
