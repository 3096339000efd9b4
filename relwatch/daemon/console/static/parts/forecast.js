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

export function targetDetail(target) {
  if (!target) return "the plant file sets none";
  if (target.met === null) return "cannot be judged";
  if (target.probability_met == null) return `${target.met ? "met" : "missed"} in the long run`;
  // The odds are a share of draws, so they never show certainty.
  const odds = Math.round(100 * target.probability_met);
  return `${odds > 99 ? "> 99" : odds < 1 ? "< 1" : odds}\u00a0% likely to be met in the long run`;
}

export function forecastFigures({ forecast, target, forecast_pfh: pfh }) {
  const span = `next ${duration(forecast.duration_h)}`;
  const down = forecast.mean_unavailability;
  const judged = {
    pfh: () => estimateFigure(`PFH, ${span}`, pfh, perHour),
    pfd_avg: () => estimateFigure(`Mean PFD, ${span}`, down, number),
    unavailability: () => estimateFigure(`Availability, ${span}`, down, availability),
  };
  return h(
    "dl.figures",
    judged[target?.figure ?? "unavailability"](),
    figure(
      `Target${target?.with_planned_work ? ", with planned work" : ""}`,
      targetText(target),
      targetDetail(target),
    ),
    estimateFigure("Chance of an outage", forecast.unreliability, percent),
  );
}
