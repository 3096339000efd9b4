// The journal: search it, add to it, correct it, and see what could not be read.

import { get } from "../daemon.js";
import { h } from "../dom.js";
import { counted, wallClock, whole } from "../format.js";
import { componentInput } from "../parts/component_input.js";
import { eventTable } from "../parts/event_table.js";
import { filtersOf } from "../parts/filters.js";
import { importList } from "../parts/imports.js";
import { logForm } from "../parts/log_form.js";
import { uploadForm } from "../parts/upload.js";
import { frame } from "../shared_state.js";
import { address, empty, field, panel, select, table } from "../widgets.js";

const heading = (title) =>
  h("div.title", h("h1", title), h("a", { href: address("events") }, "Back to the events"));

function importsPage() {
  const list = importList();
  const view = (content) => [heading("Imports"), list(content)];
  return { title: "Imports", showsJournal: true, load: () => get("api/v1/imports"), view };
}

function quarantinePage() {
  const columns = [
    ["Received", (own) => wallClock(own.received), "tight"],
    ["From", (own) => own.source],
    ["Why it was not taken", (own) => own.reason],
    ["What came", (own) => h("code", own.payload)],
  ];
  function view({ count, entries }) {
    const hint = "Nothing here counts. Mend it at its source and send it again.";
    const aside = count > entries.length && `The newest ${whole(entries.length)}`;
    return [
      heading("Quarantine"),
      count
        ? panel(
            counted(count, "entry", "entries"),
            { hint, aside },
            table(columns, entries, { key: (own) => own.number }),
          )
        : panel("Empty", {}, empty("Everything that has arrived could be read.")),
    ];
  }
  return { title: "Quarantine", showsJournal: true, load: () => get("console/quarantine"), view };
}

export function eventsPage(parameters) {
  if (parameters.show === "quarantine") return quarantinePage();
  if (parameters.show === "imports") return importsPage();
  const filters = filtersOf("events", parameters);
  const [log, upload, events, nameInput] = [
    logForm(parameters.component),
    uploadForm(),
    eventTable(),
    componentInput(),
  ];

  function view({ events: page, kinds }) {
    const { quarantined, journal_position: position } = frame.pulse.status;
    const quarantine = h(
      "a",
      { href: address("events", null, { show: "quarantine" }) },
      `Quarantine (${whole(quarantined)})`,
    );
    const imports = h("a", { href: address("events", null, { show: "imports" }) }, "Imports");
    const download = h("a", { href: "api/v1/export?format=csv", download: true }, "Export all");
    const none = position
      ? "No event matches. Clear a filter to see more."
      : "The journal is empty. Log an event or upload a log above.";
    return [
      h("h1", "Events"),
      h("div.grid", log(), upload.form(), upload.preview()),
      panel(
        "Journal",
        { aside: [counted(page.count, "event"), imports, quarantine, download] },
        filters.form(
          field("Search names and notes", filters.input("search", { type: "search" }), "long"),
          field("Of component", nameInput({ name: "component", value: parameters.component })),
          field(
            "Kind",
            select({ name: "kind" }, [["", "All but readings"], ...kinds], parameters.kind),
          ),
          field("From", filters.input("first", { type: "date" })),
          field("To", filters.input("last", { type: "date" })),
        ),
        page.count ? events(page.entries) : empty(none),
        filters.pager(page),
      ),
    ];
  }

  return {
    title: "Events",
    showsJournal: true,
    load: () => get("console/events", filters.values),
    view,
  };
}
