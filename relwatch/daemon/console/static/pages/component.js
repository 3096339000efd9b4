// One component: from its rate back to the evidence.

import { get } from "../daemon.js";
import { h } from "../dom.js";
import { day, duration, factor, hours, number, perHour, whole } from "../format.js";
import { adviceTable } from "../parts/advice.js";
import { companion } from "../parts/companion.js";
import { componentAgainstField } from "../parts/field_check.js";
import { outageTimeline } from "../parts/outage_timeline.js";
import { priorAndPosterior, rateOverTime, rateParts } from "../parts/rate.js";
import { wearPanel } from "../parts/wear.js";
import { frame } from "../shared_state.js";
import {
  address,
  bullets,
  estimateCell,
  estimateFigure,
  figure,
  joined,
  notice,
  panel,
  quiet,
  systemLink,
  table,
} from "../widgets.js";
import { componentState } from "./components.js";

/** The curve learns the whole type again for each of its points. Up to this many do so unasked. */
const CHEAP_POOL = 300;
const NEVER = "Never repaired";

function record(own) {
  const planned = own.planned_downtime_h > 0 && `${hours(own.planned_downtime_h)} of it planned`;
  const repaired = (its) => its.repair_time_h.point != null;
  const repair = (its) => (repaired(its) ? estimateCell(its.repair_time_h, hours) : NEVER);
  const modes = [
    ["Failure mode", ([mode]) => mode],
    ["Failure rate", ([, its]) => estimateCell(its.failure_rate, perHour), "number"],
    ["Mean repair time", ([, its]) => repair(its), "number"],
  ];
  return panel(
    "Record",
    { wide: true, aside: `Since ${day(own.since)}` },
    h(
      "dl.figures",
      figure("Failures", whole(own.failures)),
      figure(
        "Uptime",
        hours(own.uptime_h),
        own.unknown_h > 0 && `${hours(own.unknown_h)} more are unknown`,
      ),
      figure("Downtime", hours(own.downtime_h), planned),
      estimateFigure("Failure rate", own.failure_rate, perHour),
      estimateFigure(
        `Failures expected, next ${duration(own.horizon_h)}`,
        own.predicted_failures,
        number,
      ),
      // With failure modes it is only the first one's, and the table has them all.
      !own.modes &&
        (repaired(own)
          ? estimateFigure("Mean repair time", own.repair_time_h, hours)
          : figure("Mean repair time", NEVER)),
    ),
    own.modes && table(modes, Object.entries(own.modes)),
    own.bad_actor &&
      notice(
        "warning",
        h("strong", "A bad actor. "),
        `It fails ${factor(own.bad_actor.times_peers)} as often as the rest of its type.`,
      ),
    own.notes.length > 0 && h("small", bullets(own.notes)),
  );
}

export function componentPage(name) {
  const advice = adviceTable();
  const curve = companion(() => get("console/rate-curve", { name }, 300));
  const hasCurve = (own) => own.rate_parts && !own.wear;
  let asked = false;

  function ask() {
    asked = true;
    frame.refresh();
  }

  async function load() {
    const own = await get("console/component", { name });
    asked ||= (own.of_type?.components ?? 1) <= CHEAP_POOL;
    // An edited plant file or a peer's failure moves the rate too.
    const news = [own.failures, day(own.at), number(own.failure_rate.point)];
    if (hasCurve(own) && asked) curve.follow(news.join(" "));
    return own;
  }

  const view = (own) => [
    h(
      "div.title",
      h("h1", name),
      componentState(own, own.at),
      own.type &&
        quiet("Type ", h("a", { href: address("components", null, { type: own.type }) }, own.type)),
      own.systems.length > 0 && quiet("Part of ", joined(own.systems.map(systemLink))),
    ),
    h(
      "div.grid",
      record(own),
      priorAndPosterior(own),
      hasCurve(own) && rateOverTime(name, curve.value, !asked && ask),
      own.rate_parts && rateParts(own),
      componentAgainstField(own),
      outageTimeline(own),
      wearPanel(own),
      own.recommendations.length > 0 &&
        panel("Recommendations", { wide: true }, advice(own.recommendations, own)),
    ),
  ];
  return { title: name, load, view };
}
