// How worn a component is, and how long it has left.

import { chart, line } from "../charts.js";
import { h } from "../dom.js";
import {
  duration,
  factor,
  interval,
  later,
  number,
  percent,
  share,
  wallClock,
  whole,
} from "../format.js";
import { bar, empty, estimateCell, figure, panel, table } from "../widgets.js";

function survivalChart({ name, survival, at }) {
  return chart(`Chance that ${name} has not failed, over the time to come`, 230, (colours) => {
    const x = survival.time_h.map((hours) => wallClock(later(at, hours)));
    const y = survival.probability.map((chance) => 100 * chance);
    return {
      traces: [
        {
          ...line("Not failed", x, y, (value) => percent(value / 100), { color: colours.trace }),
          fill: "tozeroy",
          fillcolor: colours.band,
        },
      ],
      layout: {
        showlegend: false,
        xaxis: { type: "date" },
        yaxis: { title: "Chance of no failure by then", range: [0, 102], ticksuffix: " %" },
      },
    };
  });
}

function counterText({ name, count, threshold, arms_in_h: arms }) {
  return `${name}: ${whole(count)} of ${whole(threshold)}${arms ? `, starts in ${duration(arms)}` : ""}`;
}

const MECHANISMS = [
  [
    "Mechanism",
    ([name, own]) => [
      name,
      h(
        "small",
        `${number(own.failures, 2)} of the failures`,
        own.counter && `; ${counterText(own.counter)}`,
      ),
    ],
  ],
  ["Wear", ([, own]) => number(own.wear), "number"],
  ["Hazard, field over law", ([, own]) => estimateCell(own.factor, factor), "number"],
  [
    "Cause of the next failure",
    ([, own]) => bar(own.next_failure_share, share(own.next_failure_share)),
  ],
];

function withoutMechanisms({ wear_out: alone, of_type: type }) {
  const found = alone ?? type?.wear_out;
  const told = "The plant file gives it no “mechanisms”, so its wear is not followed.";
  if (!found) return empty(told);
  return [
    h(
      "p.hint",
      `${told} This is what the ages at failure say${alone ? "" : ", over its type"}. `,
      found.notes.join(" "),
    ),
    h(
      "dl.figures",
      figure("Chance that it wears out", percent(found.probability), "that the shape is above 1"),
      figure("Weibull shape", number(found.shape.p50), interval(found.shape, number)),
      figure("Weibull scale", duration(found.scale_h)),
      figure("Failures at a known age", whole(found.failures)),
    ),
  ];
}

export function wearPanel(own) {
  const title = "Wear and remaining life";
  if (!own.wear) {
    return panel(
      title,
      { wide: true },
      own.in_service ? withoutMechanisms(own) : empty("It is not in service."),
    );
  }
  const { remaining_life_h: left, age_h: age, assumed_h: assumed, ...wear } = own.wear;
  const modes = Object.entries(wear.recent_shares);
  const recent = modes.map(([mode, part]) => `${mode} ${share(part)}`).join(", ");
  const lasting = (hours) => (hours == null ? "no end" : duration(hours));
  return panel(
    title,
    {
      wide: true,
      hint: `Wear is the cumulative hazard: at 1, 63 % of such parts have failed.${own.state === "failed" ? " The life left starts after the repair." : ""}`,
    },
    h(
      "dl.figures",
      figure("Life left, median", lasting(left.p50), interval(left, lasting)),
      figure("Until a 10 % chance of failure", lasting(wear.b10_h)),
      figure(
        `Chance of failure, next ${duration(own.horizon_h)}`,
        percent(wear.failure_probability),
      ),
      figure("Age", duration(age), assumed > 0 && `${duration(assumed)} of it unseen`),
      modes.length > 1 &&
        figure("Operating mode", wear.operating_mode ?? "unknown", `lately ${recent}`),
    ),
    h(
      "div.grid",
      table(MECHANISMS, Object.entries(wear.mechanisms)),
      own.survival && survivalChart(own),
    ),
  );
}
