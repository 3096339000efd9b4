// One system: how it is built, what is ahead of it, and what its risk is made of.

import { get } from "../daemon.js";
import { h } from "../dom.js";
import {
  availability,
  counted,
  duration,
  factor,
  hours,
  number,
  perHour,
  perYear,
  share,
  whole,
} from "../format.js";
import { blockDiagram } from "../parts/diagram.js";
import { systemAgainstField } from "../parts/field_check.js";
import { forecastFigures, standingBadge } from "../parts/forecast.js";
import { riskChart } from "../parts/risk_chart.js";
import { sensitivity } from "../parts/sensitivity.js";
import { whatIf } from "../parts/what_if.js";
import {
  address,
  bar,
  bullets,
  componentLink,
  empty,
  estimateFigure,
  joined,
  panel,
  quiet,
  table,
} from "../widgets.js";

const eventLink = ({ name, component }) => (component ? componentLink(component, name) : name);

function diagram(own, part) {
  const above = part?.split(".").slice(0, -1).join(".");
  const aside = part && [
    above && h("a", { href: address("systems", own.name, { part: above }) }, "One level up"),
    h("a", { href: address("systems", own.name) }, "The whole system"),
  ];
  const folded = own.diagram.blocks.some((block) => block.path != null);
  const hint = `It works while a path of working blocks leads from left to right.${folded ? " A block with a heavy border opens." : ""}`;
  return panel(
    part ? "Block diagram, a part of it" : "Block diagram",
    { wide: true, hint, aside },
    blockDiagram(own.diagram, own.name),
  );
}

function forecast(own) {
  if (!own.forecast) return panel("Forecast", {}, empty("There is none. The notes below say why."));
  const drawn = own.forecast.curve.time_h.length > 0;
  return panel(
    "Forecast",
    { aside: "Q(t), from the present state" },
    forecastFigures(own),
    drawn && riskChart(own.name, own, own.at, 370),
  );
}

function longRun(own) {
  const { safety, bounds, target } = own;
  const over = safety.basis === "long-run" ? "" : ` over the ${safety.basis}`;
  const banded = (name, band) => `${name}${over}, ${band ? `SIL ${band}` : "no SIL"} band`;
  const steady = own.importance_basis === "long-run";
  const figures = [
    steady && ["Availability", own.unavailability, availability],
    steady && ["With planned work", own.unavailability_with_planned_work, availability],
    steady && ["Unavailability", own.unavailability, number],
    ["Mean time to failure", own.mttf_h, duration],
    steady && ["Failure frequency", own.failure_frequency, perYear],
    steady && ["Mean down time", own.mean_down_time_h, hours],
    target?.figure === "pfd_avg" && [banded("PFDavg", safety.sil_low_demand), safety.pfd_avg, number],
    target?.figure === "pfh" && [banded("PFH", safety.sil_high_demand), safety.pfh, perHour],
  ].filter((entry) => entry && entry[1].point != null);
  return panel(
    "In the long run",
    {},
    h(
      "dl.figures",
      figures.map((entry) => estimateFigure(...entry)),
    ),
    !steady &&
      h("p.hint", "It has no steady state, because something in it ages or is never restored."),
    bounds &&
      h(
        "small",
        `The unavailability lies between ${number(bounds.lower)} and ${number(bounds.upper)}.`,
      ),
  );
}

function cutSets({ cut_sets: cuts, cut_set_count: count, importance_basis: basis }) {
  const columns = [
    ["Failed together", (own) => joined(own.events.map(eventLink), " + ")],
    ["Unavailability", (own) => number(own.unavailability), "number"],
    ["Share", (own) => bar(own.share, share(own.share))],
  ];
  const aside =
    count != null &&
    (count > cuts.length
      ? `The ${cuts.length} largest of ${whole(count)}`
      : counted(count, "cut set"));
  const hint = `The smallest sets of failures that stop the system, by their ${basis} unavailability.`;
  return panel(
    "Minimal cut sets",
    { aside, hint },
    cuts.length ? table(columns, cuts) : empty("There are none to list. The notes below say why."),
  );
}

function importance({ importance: { count, entries } }) {
  const columns = [
    ["Event", eventLink],
    ["Fussell-Vesely", (own) => bar(own.fussell_vesely, share(own.fussell_vesely))],
    ["Birnbaum", (own) => number(own.birnbaum), "number"],
    ["Risk if down", (own) => factor(own.risk_achievement_worth), "number"],
  ];
  const aside = count > entries.length && `The first ${entries.length} of ${whole(count)}`;
  const hint =
    "Fussell-Vesely is the share of the unavailability that would go if it never failed.";
  return panel(
    "Importance",
    { aside, hint },
    count ? table(columns, entries) : empty("It was not worked out. The notes below say why."),
  );
}

function method(own) {
  const how = `Method: ${own.method}. ${own.draws ? `Intervals from ${counted(own.draws, "draw")} of the learned rates.` : "No intervals were drawn."}`;
  return panel(
    "Method, assumptions and notes",
    {},
    bullets([how, ...own.assumptions.map((told) => `Assumed: ${told}`), ...own.notes]),
  );
}

export function systemPage(name, { part }) {
  const [swings, trial] = [sensitivity(name), whatIf(name)];
  const view = (own) => [
    h("div.title", h("h1", name), standingBadge(own.standing), quiet(own.standing.reason)),
    h(
      "div.grid",
      diagram(own, part),
      forecast(own),
      h("div.stack.even", longRun(own), systemAgainstField(own)),
      trial(),
      cutSets(own),
      importance(own),
      swings(own),
      method(own),
    ),
  ];
  return {
    title: name,
    load: () => get("console/system", { name, part, width: Math.max(innerWidth - 80, 600) }),
    view,
  };
}
