// Is the plant at risk, and what is to be done?

import { get } from "../daemon.js";
import { h } from "../dom.js";
import {
  availability,
  counted,
  day,
  duration,
  hoursBetween,
  sentence,
  whole,
  words,
} from "../format.js";
import { dueText, headline } from "../parts/advice.js";
import { forecastFigures, standingBadge } from "../parts/forecast.js";
import { riskChart } from "../parts/risk_chart.js";
import { frame } from "../shared_state.js";
import {
  address,
  badge,
  bullets,
  componentLink,
  empty,
  notice,
  panel,
  quiet,
  stateBadge,
  systemLink,
  table,
  unbroken,
} from "../widgets.js";

const SEVERITIES = { critical: "alarm", warning: "warning", info: "normal" };

const more = (href, text) => h("a", { href }, text);
const rows = (entries) => h("ul.rows", entries);

function systemCard(own, at) {
  return h(
    "section.panel",
    { key: own.name, class: own.standing.level, "aria-label": own.name },
    h("header", h("h2", systemLink(own.name)), standingBadge(own.standing)),
    own.forecast && forecastFigures(own),
    own.forecast?.curve.time_h.length > 0 && riskChart(own.name, own, at, 230),
    h("p.hint", unbroken(own.standing.reason)),
  );
}

function fleet({ types, type_count: count }) {
  const hint = "The plant file has no systems, so each component stands for itself.";
  const observed = ({ observed_availability: up }) => availability(up == null ? null : 1 - up);
  const columns = [
    ["Type", (own) => h("a", { href: address("components", null, { type: own.name }) }, own.name)],
    ["Components", (own) => whole(own.components), "number"],
    ["Failures", (own) => whole(own.failures), "number"],
    ["Observed availability", observed, "number"],
  ];
  const aside = count > types.length && `The largest ${types.length} of ${whole(count)} types`;
  return panel("Fleet", { hint, aside }, types.length > 0 && table(columns, types));
}

function nextSteps({ recommendations: { entries }, at }) {
  const step = (own) =>
    h(
      "li",
      { key: own.id },
      h("span.rank", own.rank),
      h(
        "div.grows",
        headline(own),
        own.status === "accepted" && quiet(" · accepted"),
        h("small", unbroken(own.reason)),
      ),
      h("span.rank", dueText(own, at)),
    );
  return panel(
    "What to do next",
    { aside: more(address("maintenance"), "All recommendations") },
    entries.length ? rows(entries.map(step)) : empty("Nothing needs doing now."),
  );
}

function downNow({ down: { count, entries }, components, at }) {
  const row = (own) =>
    h(
      "li",
      { key: own.name },
      h("div.grows", componentLink(own.name), " ", quiet(own.type)),
      h("span.rank", duration(hoursBetween(own.down_since, at))),
      stateBadge(own.state),
    );
  const all = more(
    address("components", null, { state: "down" }),
    `${whole(count)} of ${whole(components)}`,
  );
  return panel(
    "Down now",
    { aside: count > 0 && all },
    count
      ? rows(entries.map(row))
      : empty(`None of ${counted(components, "component")} is reported down.`),
  );
}

function alerts({ alerts: { count, entries }, now }) {
  const row = (own) => {
    const lasted = quiet(` for ${duration(Math.max(hoursBetween(own.since, now), 0))}`);
    const kind = badge(own.clearing ? "normal" : SEVERITIES[own.severity], sentence(words(own.kind)));
    const heading = h("p", kind, own.clearing ? quiet(" clearing") : lasted);
    return h("li", { key: own.id }, h("div.grows", heading, h("small", unbroken(own.summary))));
  };
  const aside =
    count > entries.length &&
    h("a", { href: "api/v1/alerts" }, `${entries.length} of ${whole(count)}`);
  return panel(
    "Alerts",
    { aside, hint: entries.some((own) => own.clearing) && "Clearing: its cause has gone." },
    count ? rows(entries.map(row)) : empty("No alert is active."),
  );
}

function health({ events, observed_since: since }) {
  const { feeds, outputs, intake, quarantined, plant_file: plantFile } = frame.pulse.status;
  const row = (name, problem, well) =>
    h(
      "li",
      { key: name },
      h("div.grows", name, problem && h("small", sentence(problem))),
      problem ? badge("warning", "Problem") : badge("normal", well),
    );
  const quarantine = more(address("events", null, { show: "quarantine" }), "Quarantine");
  return panel(
    "Feed health",
    { aside: `${counted(events, "event")} since ${day(since)}` },
    rows([
      Object.entries(feeds).map(([name, own]) =>
        row(
          `Feed ${name}`,
          own.problem ?? own.warnings?.join(" "),
          own.tags ? counted(own.tags, "tag") : "Connected",
        ),
      ),
      !Object.keys(feeds).length &&
        h("li", quiet("No live feed is set up. Events come by HTTP, by import or by hand.")),
      plantFile?.problem && row("Plant file", plantFile.problem),
      intake.problem && row("Intake", intake.problem),
      Object.entries(outputs).map(([name, own]) => row(`Output ${name}`, own.problem, "Working")),
      h(
        "li",
        quarantine,
        quarantined
          ? badge("warning", counted(quarantined, "entry", "entries"))
          : badge("normal", "Empty"),
      ),
    ]),
  );
}

function view(content) {
  const { verdict, systems, warnings, at } = content;
  const first = content.recommendations.entries.find((own) => hoursBetween(at, own.due) <= 0);
  const urgent = first && verdict.level !== "normal";
  const rest = systems.count - systems.entries.length;
  return [
    h(
      "div.verdict",
      notice(
        verdict.level,
        h("h1", unbroken(verdict.label)),
        h("p", urgent && ["First: ", headline(first), ". "], unbroken(verdict.reason)),
      ),
    ),
    h(
      "div.overview",
      h("div.present", downNow(content), alerts(frame.pulse)),
      h(
        "div.stack",
        !content.is_fleet
          ? h(
              "div.cards",
              systems.entries.map((own) => systemCard(own, at)),
            )
          : fleet(content),
        rest > 0 &&
          h(
            "p",
            more(
              address("systems"),
              `${counted(rest, "more system")}, none more urgent than these`,
            ),
          ),
        nextSteps(content),
        warnings.length > 0 && panel("Doubts about the input", {}, bullets(warnings)),
      ),
      health(content),
    ),
  ];
}

export const overviewPage = () => ({
  title: "Overview",
  load: () => get("console/overview"),
  view,
});
