// A system's forecast in figures, and where it stands.

import { h } from "../dom.js";
import { availability, duration, number, percent, perHour } from "../format.js";
import { badge, estimateFigure, figure } from "../widgets.js";

export const standingBadge = ({ level, label }) => badge(level, label);

export function targetText(target) {
  if (!target) return "None";
  if (target.availability) return `${number(100 * target.availability, 12)}\u00a0%`;
  return target.figure === "pfh" ? `PFH ${perHour(target.limit)}` : `PFD ${number(target.limit)}`;
}

/** The forecast against the target, by the rule that makes a system "Off target". */
export function forecastVerdict({ forecast, target, forecast_pfh: pfh }) {
  if (!target) return "the plant file sets none";
  const ahead = (target.figure === "pfh" ? pfh : forecast?.mean_unavailability)?.point;
  if (ahead == null) return null;
  if (ahead > target.limit) return badge("warning", "Forecast misses it");
  // A forecast knows of no planned work that has yet to begin.
  return `Forecast meets it${target.with_planned_work ? ", before planned work" : ""}`;
}

/** A system without a steady state has no long run, and is judged over its forecast. */
export const judgedOver = (own) =>
  own.importance_basis === "forecast" ? "over the forecast" : "in the long run";

export function targetVerdict(target) {
  if (target.met === null) return "cannot be judged";
  if (target.probability_met == null) return target.met ? "met" : "missed";
  // The odds are a share of draws, so they never show certainty.
  const odds = Math.round(100 * target.probability_met);
  return `${odds > 99 ? "> 99" : odds < 1 ? "< 1" : odds}\u00a0% likely to be met`;
}

export function forecastFigures(own) {
  const { forecast, target, forecast_pfh: pfh } = own;
  const span = `next\u00a0${duration(forecast.duration_h)}`;
  const down = forecast.mean_unavailability;
  const judged = {
    pfh: () => estimateFigure(`PFH, ${span}`, pfh, perHour),
    pfd_avg: () => estimateFigure(`Mean PFD, ${span}`, down, number),
    unavailability: () => estimateFigure(`Availability, ${span}`, down, availability),
  };
  const figures = h(
    "dl.figures.forecast",
    judged[target?.figure ?? "unavailability"](),
    figure(
      `Target${target?.with_planned_work ? ", with planned work" : ""}`,
      targetText(target),
      forecastVerdict(own),
    ),
    estimateFigure(`Chance of an outage, ${span}`, forecast.unreliability, percent),
  );
  return [figures, target && h("p.hint", `Target ${judgedOver(own)}: ${targetVerdict(target)}.`)];
}
