// Events as the journal has them, each with the way to take it back.

import { post } from "../daemon.js";
import { h } from "../dom.js";
import { sentence, wallClock, words } from "../format.js";
import { badge, componentLink, field, quiet, table } from "../widgets.js";
import { question } from "./question.js";

const IN_COLUMNS = ["time", "kind", "component", "note"];

const what = ({ kind, error }) =>
  kind === "task" && error ? "Human error" : sentence(words(kind));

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

function retractionTitle(event) {
  const subject = event.component ?? event.task ?? event.signal ?? event.feed ?? "the plant";
  return `Retract the ${what(event).toLowerCase()} of ${subject} at ${wallClock(event.time)}?`;
}

function retractionFields({ id, outage }) {
  const told = "It stays in the journal, but no longer counts in any figure. This is final.";
  return [
    h("p.hint", told, !id && " Any other event of this kind, component and time goes with it."),
    outage &&
      h(
        "label",
        h("input", { type: "checkbox", name: "whole" }),
        " The whole outage, with its start and its end",
      ),
    field("Why", h("input", { name: "note", autocomplete: "off" })),
  ];
}

function retract({ time, component, id, outage, kind, signal, feed }, { note, whole }) {
  const target = whole ? { outage } : { id, of: kind, signal, feed };
  return post("console/events", { kind: "retract", time, component, note, ...target });
}

export function eventTable() {
  const asking = question(retractionTitle, retractionFields, retract);

  function action({ event, fate, source }) {
    if (fate !== "stands") return badge("normal", sentence(fate));
    if (event.kind === "retract" || source === "relwatch") return null;
    return h("button", { onclick: () => asking.open(event, "Retract") }, "Retract");
  }

  return (entries) => [
    table(
      [
        ...eventColumns((own) => own.event),
        ["Source", (own) => quiet([own.source, own.by].filter(Boolean).join(" by "))],
        ["Correction", action, "number"],
      ],
      entries,
      { key: (own) => own.position, rowClass: (own) => own.fate !== "stands" && "void" },
    ),
    asking.view(),
  ];
}
