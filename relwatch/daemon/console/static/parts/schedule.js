// The schedule: windows and jobs on a timeline, and the same as a table.

import { chart, literal } from "../charts.js";
import { h } from "../dom.js";
import { duration, hoursBetween, later, minute, wallClock } from "../format.js";
import { badge, bullets, componentLink, empty, notice, panel, table } from "../widgets.js";

const MOST_DRAWN = 25;
const MOST_LISTED = 100;

const label = (job) => `${job.headline} ${job.component}`;
const linked = (job) => [`${job.headline} `, componentLink(job.component)];

function timeline({ at, horizon_h: horizon, windows }, jobs) {
  const spanH = 1.02 * Math.max(horizon, ...jobs.map((job) => hoursBetween(at, job.end)));
  return chart("The schedule on a timeline", 120 + 32 * jobs.length, (colours) => {
    // Each span is a thick line. A stroke at each end keeps an hour's job in sight on an axis of months.
    const spans = (name, entries, color, size) => ({
      name,
      x: entries.flatMap(([own]) => [wallClock(own.start), wallClock(own.end), null]),
      y: entries.flatMap(([, row]) => [row, row, null]),
      text: entries.flatMap(([own, , told]) =>
        Array(3).fill(literal(`${told}: ${minute(own.start)} to ${minute(own.end)}`)),
      ),
      mode: "lines+markers",
      line: { color, width: size },
      marker: { symbol: "line-ns", size: size / 1.4, line: { color, width: 2 } },
      hoverinfo: "text",
    });
    const ofKind = (shutdown) =>
      windows.filter((own) => own.shutdown === shutdown).map((own) => [own, -1, own.name]);
    const due = {
      name: "Due",
      x: jobs.map((job) => job.due && wallClock(new Date(job.due) < new Date(at) ? at : job.due)),
      y: jobs.map((_, row) => row - 0.42),
      text: jobs.map((job) => `Due ${minute(job.due)}`),
      mode: "markers",
      marker: { color: colours.ink, symbol: "triangle-down", size: 9 },
      hoverinfo: "text",
    };
    const shade = ([own]) => ({
      type: "rect",
      layer: "below",
      yref: "paper",
      y0: 0,
      y1: 1,
      line: { width: 0 },
      x0: wallClock(own.start),
      x1: wallClock(own.end),
      fillcolor: colours.band,
    });
    return {
      traces: [
        spans(
          "Job",
          jobs.map((job, row) => [job, row, label(job)]),
          colours.trace,
          14,
        ),
        due,
        spans("Window", ofKind(false), colours.quiet, 5),
        spans("Shutdown", ofKind(true), colours.planned, 12),
      ].filter((own) => own.x.length),
      layout: {
        hovermode: "closest",
        shapes: [...ofKind(true), ...ofKind(false)].slice(0, 200).map(shade),
        dragmode: "zoom",
        uirevision: "schedule",
        xaxis: {
          type: "date",
          fixedrange: false,
          range: [later(at, -spanH / 60), later(at, spanH)].map(wallClock),
        },
        yaxis: {
          range: [jobs.length - 0.4, windows.length ? -1.6 : -0.6],
          tickvals: [-1, ...jobs.keys()],
          ticktext: ["Windows", ...jobs.map((job) => literal(label(job).slice(0, 40)))],
          ticklabelstandoff: 8,
        },
      },
    };
  });
}

const JOB_COLUMNS = [
  ["Start", (own) => minute(own.start), "tight"],
  ["Job", linked],
  ["Takes", (own) => duration(hoursBetween(own.start, own.end)), "number"],
  ["Window", (own) => own.window ?? "–"],
  ["Crew", (own) => own.crew ?? "–"],
  [
    "Due",
    (own) => [
      minute(own.due),
      own.late_h >= 24 &&
        own.action !== "repair" &&
        h("div", badge("warning", `${duration(own.late_h)} late`)),
    ],
    "tight",
  ],
];

export function schedulePanel(schedule) {
  if (schedule instanceof Error) return panel("Schedule", {}, notice("warning", schedule.message));
  const { unplaced, assumptions, optimal } = schedule;
  const jobs = schedule.jobs.toSorted((a, b) => hoursBetween(b.start, a.start));
  const download = (ending, text) =>
    h("a", { href: `api/v1/schedule.${ending}`, download: `schedule.${ending}` }, text);
  const remarks = [
    jobs.length > MOST_DRAWN &&
      `The timeline shows the first ${MOST_DRAWN} jobs and the table up to ${MOST_LISTED}. The downloads have all ${jobs.length}.`,
    unplaced.length > MOST_LISTED &&
      `${unplaced.length} jobs are not placed. The first ${MOST_LISTED} are listed.`,
    !optimal && "This schedule keeps every rule, but a better one may exist.",
    ...assumptions,
  ].filter(Boolean);
  return panel(
    "Schedule",
    { aside: [download("ics", "iCalendar"), download("csv", "CSV")] },
    jobs.length
      ? [
          timeline(schedule, jobs.slice(0, MOST_DRAWN)),
          table(JOB_COLUMNS, jobs.slice(0, MOST_LISTED), { key: (own) => own.id }),
        ]
      : empty(
          unplaced.length
            ? "No job could be placed."
            : "No repair, replacement or test is due in this time.",
        ),
    unplaced.length > 0 && [
      h("h3", badge("warning", "Not placed")),
      table(
        [
          ["Job", linked],
          ["Due", (own) => minute(own.due), "tight"],
          ["Why", (own) => own.why],
        ],
        unplaced.slice(0, MOST_LISTED),
      ),
    ],
    remarks.length > 0 && h("small", bullets(remarks)),
  );
}
