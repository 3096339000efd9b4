// The few building blocks that every page is made of.

import { query } from "./daemon.js";
import { h } from "./dom.js";
import { interval, sentence, whole, words } from "./format.js";

/** Each level has a shape of its own, so colour is never the only sign. */
const SIGNS = { alarm: "✕", warning: "▲", planned: "◆", unknown: "?", normal: "" };
const LEVELS = { failed: "alarm", maintenance: "planned", unknown: "unknown", up: "normal" };

/** A longer word has to be free to break, or it would widen its column. */
const LONGEST_UNBROKEN = 24;

/** Text in which no line ends at the hyphen of a tag or a date. */
export function unbroken(text) {
  if (typeof text !== "string") return text;
  const isKept = (part) => /\S-\S/.test(part) && part.length <= LONGEST_UNBROKEN;
  // Odd places hold the words with a hyphen.
  const parts = text.split(/(?<!\S)(?=\S+-)(\S+)/);
  return parts.map((part, i) => (i % 2 && isKept(part) ? h("span.unbroken", part) : part));
}

export const address = (page, name, parameters = {}) =>
  `#/${page}${name == null ? "" : `/${encodeURIComponent(name)}`}${query(parameters)}`;
export const systemLink = (name) => h("a", { href: address("systems", name) }, unbroken(name));
export const componentLink = (name, label = name) =>
  h("a", { href: address("components", name) }, unbroken(label));
export const joined = (parts, between = ", ") => parts.map((part, i) => [i > 0 && between, part]);

export function badge(level, text) {
  const sign = SIGNS[level] && h("span", { "aria-hidden": "true" }, SIGNS[level]);
  return h("span.badge", { class: level }, sign, text);
}

export const stateBadge = (state) => badge(LEVELS[state], sentence(state));

export function notice(level, ...content) {
  const sign = SIGNS[level] && h("span.sign", { "aria-hidden": "true" }, SIGNS[level]);
  const role = level === "alarm" ? "alert" : "status";
  return h("div.notice", { class: level, role }, sign, h("div", content));
}

export function panel(title, { aside, wide, hint } = {}, ...content) {
  return h(
    "section.panel",
    { class: wide && "wide", "aria-label": title },
    h("header", h("h2", title), aside && h("div.aside", aside)),
    hint && h("p.hint", unbroken(hint)),
    content,
  );
}

export const empty = (...content) => h("p.empty", content);
export const quiet = (...content) => h("span.quiet", content.map(unbroken));
export const bullets = (entries) =>
  h(
    "ul.bullets",
    entries.map((entry) => h("li", unbroken(entry))),
  );

export function figure(label, value, detail) {
  return h("div.figure", h("dt", label), h("dd", h("strong", value), detail && h("small", detail)));
}

export function estimateFigure(label, estimate, format) {
  return figure(label, format(estimate?.point), interval(estimate, format));
}

export function estimateCell(estimate, format) {
  return [format(estimate?.point), h("small", interval(estimate, format))];
}

/** A share from 0 to 1 as a bar, with its text beside it. */
export function bar(share, text) {
  const width = `${100 * Math.min(Math.max(share ?? 0, 0), 1)}%`;
  return h("span.bar", h("span.track", h("span", { style: { width } })), h("span", text));
}

/** A column is `[heading, cell(row), class]`. The class `number` aligns it to the right. */
export function table(columns, rows, { key, rowClass } = {}) {
  const shown = columns.filter(Boolean);
  const cells = (row, place) =>
    shown.map(([, cell, kind]) => h("td", { class: kind }, unbroken(cell(row, place))));
  return h(
    "div.scrolls",
    h(
      "table",
      h(
        "thead",
        h(
          "tr",
          shown.map(([name, , kind]) => h("th", { class: kind, scope: "col" }, name)),
        ),
      ),
      h(
        "tbody",
        rows.map((row, place) =>
          h("tr", { key: key?.(row), class: rowClass?.(row) }, cells(row, place)),
        ),
      ),
    ),
  );
}

export function pager({ offset, size, count }, goTo) {
  if (count <= size && !offset) return null;
  const step = (label, to, disabled) =>
    h("button", { type: "button", disabled, onclick: () => goTo(to) }, label);
  return h(
    "nav.pager",
    { "aria-label": "Pages" },
    quiet(`${whole(offset + 1)} to ${whole(Math.min(offset + size, count))} of ${whole(count)}`),
    step("Previous", Math.max(offset - size, 0), offset === 0),
    step("Next", offset + size, offset + size >= count),
  );
}

export function field(label, control, kind) {
  return h("label.field", { class: kind }, h("span", label), control);
}

/** Options are values, or `[value, label]`. */
export function select(properties, options, chosen) {
  const pairs = options.map((own) => (Array.isArray(own) ? own : [own, sentence(words(own))]));
  const option = ([value, label]) =>
    h("option", { key: value, value, selected: value === chosen }, label);
  return h("select", properties, pairs.map(option));
}

/** `onSubmit` gets the fields as an object, and the form. */
export function form(onSubmit, properties, ...content) {
  const onsubmit = (event) => {
    event.preventDefault();
    onSubmit(Object.fromEntries(new FormData(event.target, event.submitter)), event.target);
  };
  return h("form", { ...properties, onsubmit }, content);
}

export function submit(label, job, properties = {}) {
  // A disabled button would lose the keyboard's focus, so a busy one only ignores presses.
  const onclick = (event) => void (job.busy && event.preventDefault());
  const state = { "aria-disabled": job.busy && "true", onclick };
  return h("button.primary", { ...properties, ...state }, job.busy ? "Working…" : label);
}

export const refusal = (job) => job.error && notice("alarm", job.error);
