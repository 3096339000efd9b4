// Q(t): the chance that a system is down, from now to the horizon.

import { band, chart, line, logAxis } from "../charts.js";
import { later, number, wallClock } from "../format.js";

export const RISK_AXIS = "Probability of being down";

/** Drawn straight on a logarithmic axis, a first step from 0 would look like a time of no risk. */
export function withOnset(curve) {
  const shares = [0, 0.01, 0.03, 0.1, 0.2, 0.35, 0.5, 0.75];
  const filled = ([first, second, ...rest]) => [
    ...shares.map((own) => first + own * (second - first)),
    second,
    ...rest,
  ];
  if (curve.time_h.length < 2) return curve;
  return Object.fromEntries(Object.entries(curve).map(([key, values]) => [key, filled(values)]));
}

export const timesOf = (curve, at) => curve.time_h.map((h) => wallClock(later(at, h)));

/** The limit that a target sets on the mean of Q(t), unless it is about a frequency. */
function targetLine(target, x, colours) {
  if (!target || target.figure === "pfh") return [];
  const style = { color: colours.quiet, dash: "dash", width: 1.5 };
  return [
    line(
      "Target for the mean",
      x,
      x.map(() => target.limit),
      number,
      style,
    ),
  ];
}

/** A curve starts at 0, where a logarithmic axis cannot follow: its first moments set no range. */
export const settled = ({ time_h: times, unavailability }, values = unavailability) =>
  values.filter((_, place) => times[place] >= times.at(-1) / 30);

export function riskChart(name, { forecast, target }, at, height) {
  const curve = withOnset(forecast.curve);
  return chart(`Forecast probability that ${name} is down`, height, (colours) => {
    const x = timesOf(curve, at);
    const aim = targetLine(target, x, colours);
    const shown = [
      settled(curve),
      settled(curve, curve.p05),
      Math.max(...(curve.p95 ?? curve.unavailability)),
    ];
    return {
      traces: [
        line("Forecast", x, curve.unavailability, number, { color: colours.trace }),
        ...(curve.p05 ? band("90 % band", x, curve.p05, curve.p95, colours.band) : []),
        ...aim,
      ],
      layout: {
        xaxis: { type: "date" },
        yaxis: logAxis(RISK_AXIS, [...shown, ...aim.map((own) => own.y)].flat(), 7),
      },
    };
  });
}
