// What would taking something out, or another value of a parameter, do to a system?

import { chart, line, logAxis } from "../charts.js";
import { get } from "../daemon.js";
import { h } from "../dom.js";
import {
  availability,
  duration,
  hours,
  listing,
  minute,
  number,
  percent,
  withUnit,
} from "../format.js";
import { frame, Job } from "../shared_state.js";
import {
  bullets,
  empty,
  estimateCell,
  estimateFigure,
  field,
  figure,
  form,
  joined,
  notice,
  panel,
  refusal,
  submit,
  systemLink,
  table,
} from "../widgets.js";
import { componentInput } from "./component_input.js";
import { RISK_AXIS, settled, timesOf, withOnset } from "./risk_chart.js";

const MOST_SUGGESTED = 500;

function verdict(name, own, { out }) {
  if (own.goes_down) return notice("alarm", h("strong", `This takes ${name} down.`));
  const open = own.if_still_down;
  if (open && own.budget?.met !== false && (open.goes_down || open.met === false)) {
    const condition = `Only if ${listing(Object.keys(open.back_in_h))} is back in time.`;
    return notice("warning", h("strong", condition), ` ${own.notes[0]}`);
  }
  const points =
    own.new_single_points.length > 0 &&
    ` It would then depend on each of these alone: ${listing(own.new_single_points)}.`;
  const still =
    own.counted_down.length > 0 && ` Counted as still down: ${listing(own.counted_down)}.`;
  if (!out.length || own.budget?.met == null)
    return (points || still) && notice("normal", points, still);
  const told = own.budget.met ? "Within the risk budget." : "Over the risk budget.";
  return notice(own.budget.met ? "normal" : "warning", h("strong", told), points, still);
}

function outageFigures({ budget, added_downtime_h: downtime, added_failure_probability: chance }) {
  const limit = budget && (budget.figure === "downtime_h" ? hours : percent)(budget.limit);
  return h(
    "dl.figures",
    budget &&
      figure(
        "May last",
        `${budget.beyond_search ? "≥\u00a0" : ""}${duration(budget.allowed_h)}`,
        `for a budget of ${limit}`,
      ),
    estimateFigure("Added downtime", downtime, duration),
    estimateFigure("Added chance of an outage", chance, percent),
  );
}

function comparison({ baseline, scenario }, horizon) {
  const rows = [
    [`Downtime, next ${duration(horizon)}`, "downtime_h", hours],
    [`Chance of an outage, next ${duration(horizon)}`, "unreliability", percent],
    ["Long-run availability", "long_run_unavailability", availability],
  ];
  const of =
    (side) =>
    ([, key, format]) =>
      estimateCell(side[key], format);
  return table(
    [
      ["Figure", ([label]) => label],
      ["As it is", of(baseline), "number"],
      ["What if", of(scenario), "number"],
    ],
    rows,
  );
}

function profile(name, { baseline, scenario }, at) {
  return chart(`Risk profile of ${name}, as it is and what if`, 280, (colours) => {
    const trace = (label, curve, style) =>
      line(label, timesOf(curve, at), curve.unavailability, number, style);
    const shown = [
      ...settled(baseline.curve),
      ...settled(scenario.curve),
      Math.max(...scenario.curve.unavailability),
    ];
    return {
      traces: [
        trace("As it is", withOnset(baseline.curve), { color: colours.quiet, dash: "dot" }),
        trace("What if", withOnset(scenario.curve), { color: colours.planned }),
      ],
      layout: { xaxis: { type: "date" }, yaxis: logAxis(RISK_AXIS, shown, 8) },
    };
  });
}

function answer(name, result) {
  const own = result.systems[name];
  const others = Object.entries(result.systems).filter(([other]) => other !== name);
  const effect = (its) =>
    its.goes_down ? " (goes down)" : its.budget?.met === false ? " (over its budget)" : "";
  const asked =
    result.out.length > 0 &&
    `${listing(result.out)} out from ${minute(result.start)} for ${duration(result.duration_h)}`;
  const remarks = [
    own?.budget && `Budget: ${own.budget.basis}`,
    ...(own?.notes ?? []),
    ...result.warnings,
  ].filter(Boolean);
  return [
    h("h3", [asked, ...result.changes].filter(Boolean).join("; ")),
    own ? verdict(name, own, result) : empty(`That does not touch ${name}.`),
    others.length > 0 &&
      notice(
        others.some(([, its]) => effect(its)) ? "warning" : "normal",
        "It also touches ",
        joined(others.map(([other, its]) => [systemLink(other), effect(its)])),
        ".",
      ),
    own &&
      h(
        "div.grid",
        h(
          "div.stack",
          result.out.length > 0 && outageFigures(own),
          comparison(own, result.horizon_h),
        ),
        profile(name, own, result.at),
      ),
    h("small", bullets([`As of ${minute(result.at)}. It does not update by itself.`, ...remarks])),
  ];
}

export function whatIf(name) {
  const job = new Job();
  const inputs = [componentInput(name)];
  let parameters = null;

  async function suggestParameters() {
    parameters ??= (await get("api/v1/what-if/parameters").catch(() => null))?.parameters;
    frame.redraw();
  }

  function ask({ from, lasts, budget, parameter, value, intervals }, element) {
    const out = new FormData(element).getAll("out").filter(Boolean);
    const outage = out.length
      ? [...out.map((own) => ["out", own]), ["from", from], ["for", lasts], ["budget", budget]]
      : [];
    const change = parameter ? [["set", `${parameter}=${value}`]] : [];
    const search = new URLSearchParams([...outage, ...change].filter(([, given]) => given));
    job.run(() => get(`api/v1/what-if?${search}${intervals ? "" : "&draws=0"}`, {}, 600));
  }

  function another() {
    inputs.push(componentInput(name));
    frame.redraw();
  }

  const option = (own) => h("option", { value: own.name }, withUnit(own.unit)(own.value));
  return () =>
    panel(
      "What if",
      {
        wide: true,
        hint: "Take components out of service, change a parameter, or both. Nothing is written to the journal.",
      },
      form(
        ask,
        { class: "stack" },
        h(
          "div.fields",
          inputs.map((input, place) => field(place ? "and" : "Take out", input({ name: "out" }))),
          h("button", { type: "button", onclick: another }, "One more"),
          field("From, if not now", h("input", { name: "from", type: "datetime-local" })),
          field("For", h("input", { name: "lasts", value: "8 h" })),
          field("Own risk budget", h("input", { name: "budget", placeholder: "0.5 h or 0.1 %" })),
        ),
        h(
          "div.fields",
          field(
            "Change the parameter",
            h("input", {
              name: "parameter",
              list: "parameters",
              autocomplete: "off",
              onfocus: suggestParameters,
            }),
            "long",
          ),
          h("datalist", { id: "parameters" }, parameters?.slice(0, MOST_SUGGESTED).map(option)),
          field(
            "To a value, or by a factor",
            h("input", { name: "value", placeholder: "4 h or x2" }),
          ),
          h(
            "label.tick",
            h("input", { type: "checkbox", name: "intervals" }),
            " With intervals, which takes longer",
          ),
          submit("Work it out", job),
        ),
      ),
      refusal(job),
      job.result && answer(name, job.result),
    );
}
