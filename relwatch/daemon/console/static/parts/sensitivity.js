// Which rate or time moves a system's unavailability most. It is worked out on request.

import { chart, literal } from "../charts.js";
import { get } from "../daemon.js";
import { h } from "../dom.js";
import { minute, number } from "../format.js";
import { Job } from "../shared_state.js";
import { empty, form, panel, refusal, submit } from "../widgets.js";

const MOST_SHOWN = 10;
/** Up to this many basic events, it is cheap enough to be worked out unasked. */
const CHEAP = 40;
/** A swing below this share of the unavailability is only rounding. */
const NOISE = 1e-9;

function tornado(swings, base) {
  const shown = swings.slice(0, MOST_SHOWN);
  return chart(
    "Change of the unavailability with each parameter halved and doubled",
    90 + 25 * shown.length,
    (colours) => {
      const bars = (name, key, color) => ({
        name,
        type: "bar",
        orientation: "h",
        x: shown.map((own) => 100 * (own[key] / base - 1)),
        y: [...shown.keys()],
        hovertext: shown.map((own) => `${name}: ${number(own[key])}`),
        hoverinfo: "text",
        marker: { color, line: { color: colours.trace, width: 1 } },
      });
      const ticktext = shown.map((own) => literal(`${own.subject.slice(0, 28)} ${own.parameter}`));
      return {
        traces: [bars("Halved", "halved", colours.band), bars("Doubled", "doubled", colours.trace)],
        layout: {
          barmode: "overlay",
          bargap: 0.4,
          hovermode: "closest",
          xaxis: { title: "Change of the unavailability", ticksuffix: " %", showgrid: true },
          yaxis: {
            autorange: "reversed",
            tickvals: [...shown.keys()],
            ticktext,
            showgrid: false,
            ticklabelstandoff: 8,
          },
        },
      };
    },
  );
}

export function sensitivity(name) {
  const job = new Job();
  const ask = () => job.run(() => get("console/sensitivity", { name }, 600));
  let offered = false;

  function answer(found) {
    const base = found.unavailability;
    const swings = found.swings.filter((own) => Math.abs(own.doubled - own.halved) > NOISE * base);
    const scope =
      found.varied < found.components
        ? `the ${found.varied} most important components`
        : "its components";
    return [
      swings.length && base ? tornado(swings, base) : empty("No rate or time moves it."),
      h(
        "small",
        `For ${scope}, around the ${found.basis} unavailability of ${number(base)}, as of ${minute(found.at)}.`,
      ),
    ];
  }

  return ({ importance }) => {
    if (!offered && importance.count > 0 && importance.count <= CHEAP) setTimeout(ask);
    offered = true;
    return panel(
      "Sensitivity",
      {
        aside: form(
          ask,
          {},
          submit(job.result ? "Update" : "Work it out", job, { class: "small" }),
        ),
      },
      refusal(job),
      job.result
        ? answer(job.result)
        : empty(
            "Halves and doubles each learned rate and repair time, to show which matters most.",
          ),
    );
  };
}
