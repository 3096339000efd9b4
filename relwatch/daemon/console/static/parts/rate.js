// A component's failure rate: what was believed, what the record made of it, and why.

import { band, chart, line, linearAxis, logTicks } from "../charts.js";
import { h } from "../dom.js";
import { duration, factor, number, perHour, sentence, wallClock, withUnit } from "../format.js";
import { badge, empty, estimateFigure, notice, panel, table } from "../widgets.js";

export function priorAndPosterior({ name, prior, posterior, densities, wear }) {
  const describe = (colours) => {
    const trace = (label, key, style) => line(label, densities.rate, densities[key], number, style);
    const ticks = logTicks(Math.log10(densities.rate[0]), Math.log10(densities.rate.at(-1)));
    return {
      traces: [
        trace("Prior", "prior", { color: colours.quiet, dash: "dash" }),
        {
          ...trace("Posterior", "posterior", { color: colours.trace }),
          fill: "tozeroy",
          fillcolor: colours.band,
        },
      ],
      layout: {
        xaxis: { title: "Failures per hour", type: "log", hoverformat: ".2e", ...ticks },
        yaxis: { title: "Probability per decade", rangemode: "tozero" },
      },
    };
  };
  return panel(
    "Prior and posterior",
    { hint: wear && "Of its rate over many lives. The rate now depends on its wear." },
    h(
      "dl.figures",
      estimateFigure("Prior, from the plant file", prior, perHour),
      estimateFigure("Posterior, with the record", posterior, perHour),
    ),
    densities
      ? chart(`Prior and posterior of the failure rate of ${name}`, 240, describe)
      : empty("The rate is fixed, so the record does not move it."),
  );
}

/** With `ask`, it has not been asked for yet. */
export function rateOverTime(name, points, ask) {
  const title = "Rate over time";
  if (ask) {
    const aside = h("button.small", { onclick: ask }, "Work it out");
    return panel(
      title,
      { aside },
      empty("Its type has many components, so this can take a minute."),
    );
  }
  if (points instanceof Error) return panel(title, {}, notice("warning", points.message));
  if (!points?.length)
    return panel(title, {}, empty(points ? "It has no time on record yet." : "Working it out…"));
  const describe = (colours) => {
    const x = points.map((own) => wallClock(own.time));
    const of = (key) => points.map((own) => own.failure_rate[key]);
    const part = (label, key, dash) =>
      line(
        label,
        x,
        points.map((own) => own[key]),
        perHour,
        { color: colours.quiet, dash, width: 1.5 },
      );
    const parts = [
      part("Prior under its stress", "modelled", "dash"),
      part("Human error", "human", "dot"),
    ];
    return {
      traces: [
        line("Learned rate", x, of("point"), perHour, { color: colours.trace }),
        ...band("90 % band", x, of("p05"), of("p95"), colours.band),
        ...parts.filter((own) => own.y.some(Boolean)),
      ],
      layout: {
        xaxis: { type: "date" },
        yaxis: linearAxis("Failures per hour", Math.max(...of("p95"), ...parts[0].y)),
      },
    };
  };
  const hint = "As the evidence up to each time gives it. The human term is today's throughout.";
  return panel(
    title,
    { hint },
    chart(`Failure rate of ${name} over its record, with its parts`, 300, describe),
  );
}

function stressStep([name, { source, value, reference, unit, ...effect }]) {
  const measured = withUnit(unit ?? "");
  const why = ["readings", "stated"].includes(source)
    ? `${measured(value)}, against ${measured(reference)}`
    : [badge("warning", sentence(source)), ` ${measured(reference)} stands in`];
  return effect.added_rate
    ? { label: sentence(name), why, adds: effect.added_rate }
    : { label: sentence(name), why, times: effect.factor };
}

export function rateParts({ rate_parts: parts, wear, drift, of_type: type }) {
  const stresses = Object.entries(parts.stress).map(stressStep);
  const halfLife = (drift ?? type?.drift)?.half_life_h;
  const evidence = `${number(parts.own_failures)} failures of its own, where ${number(parts.expected_failures)} were expected`;
  const steps = [
    { label: "Prior", why: "From the plant file", adds: parts.prior },
    parts.preconditioning !== 1 && { label: "Preconditioning", times: parts.preconditioning },
    parts.duty !== 1 && { label: "Duty", times: parts.duty },
    ...stresses.filter((own) => !own.adds),
    ...stresses.filter((own) => own.adds),
    {
      label: "Field evidence",
      why: `${evidence}${halfLife ? `. Evidence has a half-life of ${duration(halfLife)}` : ""}`,
      times: parts.field_factor,
    },
    { label: "Human error", adds: parts.human },
  ].filter(Boolean);
  let rate = 0;
  for (const step of steps) step.rate = rate = rate * (step.times ?? 1) + (step.adds ?? 0);
  const columns = [
    ["Part", (own) => [own.label, h("small", own.why)]],
    [
      "Effect",
      (own, place) =>
        place > 0 && (own.times == null ? `+ ${perHour(own.adds)}` : factor(own.times)),
      "number",
    ],
    [
      "Rate so far",
      (own) => (own === steps.at(-1) ? h("strong", perHour(own.rate)) : perHour(own.rate)),
      "number",
    ],
  ];
  return panel(
    "What the rate is made of",
    { hint: wear && "Of its failure modes that do not wear." },
    table(columns, steps),
  );
}
