// Every system, the most urgent first.

import { get } from "../daemon.js";
import { h } from "../dom.js";
import { availability, counted, duration, percent, sentence } from "../format.js";
import { filtersOf } from "../parts/filters.js";
import {
  forecastVerdict,
  judgedOver,
  standingBadge,
  targetText,
  targetVerdict,
} from "../parts/forecast.js";
import {
  empty,
  estimateCell,
  field,
  notice,
  panel,
  systemLink,
  table,
  unbroken,
} from "../widgets.js";

export function systemsPage(parameters) {
  const filters = filtersOf("systems", parameters);

  function view({ systems, unsolved, horizon_h: horizon }) {
    const span = `next\u00a0${duration(horizon)}`;
    const columns = [
      ["System", (own) => h("strong", systemLink(own.name))],
      ["State", (own) => [standingBadge(own.standing), h("small", unbroken(own.standing.reason))]],
      [
        `Availability, ${span}`,
        (own) => estimateCell(own.forecast?.mean_unavailability, availability),
        "number",
      ],
      [
        `Chance of an outage, ${span}`,
        (own) => estimateCell(own.forecast?.unreliability, percent),
        "number",
      ],
      [
        "Target",
        (own) => [
          targetText(own.target),
          h("small", forecastVerdict(own)),
          own.target && h("small", `${sentence(judgedOver(own))}: ${targetVerdict(own.target)}`),
        ],
      ],
    ];
    const none = filters.values.search
      ? "No system has that in its name."
      : "The plant file has no systems. Add them under “systems” to get diagrams, cut sets and forecasts.";
    return [
      h("h1", "Systems"),
      unsolved > 0 &&
        notice(
          "warning",
          `${counted(unsolved, "system")} could not be solved. The Overview says why.`,
        ),
      panel(
        counted(systems.count, "system"),
        {},
        (systems.count > 0 || filters.values.search) &&
          filters.form(field("Name", filters.input("search", { type: "search" }))),
        systems.count || unsolved
          ? table(columns, systems.entries, { key: (own) => own.name })
          : empty(none),
        filters.pager(systems),
      ),
    ];
  }

  return { title: "Systems", load: () => get("console/systems", filters.values), view };
}
