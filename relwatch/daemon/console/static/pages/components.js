// Every component, a page at a time. The daemon does the searching and sorting.

import { get } from "../daemon.js";
import { h } from "../dom.js";
import { counted, duration, hours, hoursBetween, perHour, whole } from "../format.js";
import { filtersOf } from "../parts/filters.js";
import {
  badge,
  componentLink,
  empty,
  estimateCell,
  field,
  panel,
  select,
  stateBadge,
  table,
} from "../widgets.js";

const STATES = [
  ["", "Any"],
  ["down", "Down for any reason"],
  "failed",
  "maintenance",
  "unknown",
  "up",
];
const ORDERS = [
  ["", "Down first, then by rate"],
  ["name", "Name"],
  ["failures", "Most failures"],
  ["downtime", "Most downtime"],
];

export function componentState(own, at) {
  if (!own.in_service) return badge("unknown", "Not in service");
  return [
    stateBadge(own.state),
    own.down_since && h("span.quiet", ` for ${duration(hoursBetween(own.down_since, at))}`),
  ];
}

export function componentsPage(parameters) {
  const filters = filtersOf("components", parameters);

  function view({ components, types, at }) {
    const columns = [
      ["Component", (own) => h("strong", componentLink(own.name))],
      ["Type", (own) => own.type],
      ["State", (own) => componentState(own, at), "tight"],
      ["Failures", (own) => whole(own.failures), "number"],
      ["Downtime", (own) => hours(own.downtime_h), "number"],
      ["Failure rate", (own) => estimateCell(own.failure_rate, perHour), "number"],
    ];
    return [
      h("h1", "Components"),
      panel(
        counted(components.count, "component"),
        {},
        filters.form(
          field("Name", filters.input("search", { type: "search" }), "long"),
          field(
            "Type",
            select(
              { name: "type" },
              [["", "Any"], ...types.map((own) => [own, own])],
              parameters.type,
            ),
          ),
          field("State", select({ name: "state" }, STATES, parameters.state)),
          field("Order", select({ name: "order" }, ORDERS, parameters.order)),
        ),
        components.count
          ? table(columns, components.entries, { key: (own) => own.name })
          : empty("No component matches. Clear a filter to see more."),
        filters.pager(components),
      ),
    ];
  }

  return { title: "Components", load: () => get("console/components", filters.values), view };
}
