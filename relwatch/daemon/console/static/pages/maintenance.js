// What to do, and when.

import { get } from "../daemon.js";
import { h } from "../dom.js";
import { counted } from "../format.js";
import { adviceTable } from "../parts/advice.js";
import { companion } from "../parts/companion.js";
import { filtersOf } from "../parts/filters.js";
import { schedulePanel } from "../parts/schedule.js";
import { empty, field, panel, select } from "../widgets.js";

const STATUSES = [["", "Any"], "open", "accepted", "deferred", "dismissed"];

export function maintenancePage(parameters) {
  const filters = filtersOf("maintenance", parameters);
  const advice = adviceTable();
  const schedule = companion(() => get("api/v1/schedule", {}, 300));

  async function load() {
    const content = await get("console/recommendations", filters.values);
    schedule.follow(content.at);
    return content;
  }

  function view(content) {
    const { count, entries } = content.recommendations;
    const filtered = filters.values.search || filters.values.status;
    return [
      h("h1", "Maintenance"),
      panel(
        "Recommendations",
        { aside: counted(count, "recommendation") },
        filters.form(
          field("Search", filters.input("search", { type: "search" }), "long"),
          field("Status", select({ name: "status" }, STATUSES, parameters.status)),
        ),
        advice(
          entries,
          content,
          empty(
            filtered
              ? "None matches. Clear a filter to see more."
              : "Nothing is down, due or out of the ordinary.",
          ),
        ),
        filters.pager(content.recommendations),
      ),
      schedule.value
        ? schedulePanel(schedule.value)
        : panel("Schedule", {}, empty("Working it out…")),
    ];
  }

  return { title: "Maintenance", load, view };
}
