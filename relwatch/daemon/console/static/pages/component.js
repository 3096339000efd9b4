// One component: from its rate back to the evidence.

import { get } from "../daemon.js";
import { h } from "../dom.js";
import { day, hours, perHour, perYear, whole } from "../format.js";
import { adviceTable } from "../parts/advice.js";
import { outageTimeline } from "../parts/outage_timeline.js";
import { priorAndPosterior } from "../parts/rate.js";
import {
  address, estimateCell, estimateFigure, figure, joined, panel, quiet, systemLink, table,
} from "../widgets.js";
import { componentState } from "./components.js";

function record(own) {
  const planned = own.planned_downtime_h > 0 && `${hours(own.planned_downtime_h)} of it planned`;
  const modes = [
    ["Failure mode", ([mode]) => mode],
    ["Failure rate", ([, its]) => estimateCell(its.failure_rate, perHour), "number"],
    ["Mean repair time", ([, its]) => estimateCell(its.repair_time_h, hours), "number"],
  ];
  const repaired = own.repair_time_h.point != null;
  return panel(
    "Record",
    { wide: true, aside: `Since ${day(own.since)}` },
    h(
      "dl.figures",
      figure("Failures", whole(own.failures)),
      figure("Uptime", hours(own.uptime_h), own.unknown_h > 0 && `${hours(own.unknown_h)} more are unknown`),
      figure("Downtime", hours(own.downtime_h), planned),
      estimateFigure("Failure rate", own.failure_rate, perYear),
      repaired ? estimateFigure("Mean repair time", own.repair_time_h, hours) : figure("Mean repair time", "Never repaired"),
    ),
    own.modes && table(modes, Object.entries(own.modes)),
  );
}

export function componentPage(name) {
  const advice = adviceTable();
  const view = (own) => [
    h(
      "div.title",
      h("h1", name),
      componentState(own, own.at),
      own.type && quiet("Type ", h("a", { href: address("components", null, { type: own.type }) }, own.type)),
      own.systems.length > 0 && quiet("Part of ", joined(own.systems.map(systemLink))),
    ),
    h(
      "div.grid",
      record(own),
      priorAndPosterior(own),
      outageTimeline(own),
      own.recommendations.length > 0 && panel("Recommendations", { wide: true }, advice(own.recommendations, own)),
    ),
  ];
  return { title: name, load: () => get("console/component", { name }), view };
}
