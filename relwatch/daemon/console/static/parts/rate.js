// A component's failure rate: what was believed, what the record made of it, and why.

import { chart, decadeTicks, line } from "../charts.js";
import { h } from "../dom.js";
import { number, perHour } from "../format.js";
import { empty, estimateFigure, panel } from "../widgets.js";

export function priorAndPosterior({ name, prior, failure_rate: posterior, densities }) {
  const describe = (colours) => {
    const trace = (label, key, style) => line(label, densities.rate, densities[key], number, style);
    return {
      traces: [
        trace("Prior", "prior", { color: colours.quiet, dash: "dash" }),
        { ...trace("Posterior", "posterior", { color: colours.trace }), fill: "tozeroy", fillcolor: colours.band },
      ],
      layout: {
        xaxis: { title: "Failures per hour", type: "log", ...decadeTicks(Math.floor(Math.log10(densities.rate[0])), Math.ceil(Math.log10(densities.rate.at(-1)))), hoverformat: ".2e" },
        yaxis: { title: "Probability per decade", rangemode: "tozero" },
      },
    };
  };
  return panel(
    "Prior and posterior",
    {},
    h("dl.figures", estimateFigure("Prior, from the plant file", prior, perHour), estimateFigure("Posterior, with the record", posterior, perHour)),
    densities ? chart(`Prior and posterior of the failure rate of ${name}`, 250, describe) : empty("The rate is fixed, so the record does not move it."),
  );
}
