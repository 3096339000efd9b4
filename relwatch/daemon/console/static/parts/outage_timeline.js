// When a component was down, tested or replaced, and when nothing was known of it.

import { chart } from "../charts.js";
import { h } from "../dom.js";
import { duration, hoursBetween, later, minute, wallClock } from "../format.js";
import { address, empty, panel } from "../widgets.js";

// Per lane: its key, label, colour and marker.
const LANES = [
  ["failures", "Failed", "alarm", "x"],
  ["planned", "Planned work", "planned", "diamond"],
  ["replacements", "Replaced", "trace", "circle"],
  ["tests", "Tested", "quiet", "circle-open"],
  ["unknown", "Not watched", "quiet", "square-open"],
];

function told({ start, end, open }) {
  if (start === end) return minute(start);
  return `${minute(start)}, ${duration(hoursBetween(start, end))}${open ? " so far" : ""}`;
}

export function outageTimeline({ name, timeline, since }) {
  const lanes = LANES.filter(([key]) => timeline[key].length);
  const aside = h("a", { href: address("events", null, { component: name }) }, "Its events");
  if (!lanes.length)
    return panel(
      "Outages",
      { wide: true, aside },
      empty(`None is on record since ${minute(since)}.`),
    );
  const marginH = hoursBetween(since, timeline.until) / 100;
  const describe = (colours) => ({
    traces: lanes.map(([key, label, colour, symbol], lane) => ({
      name: label,
      x: timeline[key].flatMap((own) => [wallClock(own.start), wallClock(own.end), null]),
      y: timeline[key].flatMap(() => [lane, lane, null]),
      text: timeline[key].flatMap((own) => Array(3).fill(`${label}: ${told(own)}`)),
      mode: "lines+markers",
      line: { color: colours[colour], width: 6 },
      marker: {
        color: colours[colour],
        symbol,
        opacity: 1,
        line: { width: 1, color: colours[colour] },
        size: timeline[key].flatMap(() => [9, 0, 0]),
      },
      hoverinfo: "text",
    })),
    layout: {
      showlegend: false,
      uirevision: name,
      hovermode: "closest",
      dragmode: "zoom",
      xaxis: {
        type: "date",
        fixedrange: false,
        range: [later(since, -marginH), later(timeline.until, marginH)].map(wallClock),
      },
      yaxis: {
        range: [lanes.length - 0.4, -0.6],
        tickvals: [...lanes.keys()],
        ticktext: lanes.map(([, label]) => label),
        ticklabelstandoff: 8,
      },
    },
  });
  const cut = lanes.some(([key]) => timeline[key].length === timeline.most);
  return panel(
    "Outages",
    {
      wide: true,
      aside,
      hint: `Drag to look closer, and double-click to go back.${cut ? ` Each row shows its latest ${timeline.most} entries.` : ""}`,
    },
    chart(`Outages of ${name} over time`, 80 + 28 * lanes.length, describe),
  );
}
