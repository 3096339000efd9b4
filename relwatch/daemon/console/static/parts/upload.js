// Uploads a log. Nothing is stored until its preview has been seen.

import { post, query } from "../daemon.js";
import { h } from "../dom.js";
import { counted, whole } from "../format.js";
import { frame, Job } from "../shared_state.js";
import { bullets, field, figure, form, notice, panel, refusal, submit, table } from "../widgets.js";
import { eventColumns } from "./event_table.js";

const MOST_REASONS = 10;

export function uploadForm() {
  const [trial, storing] = [new Job(), new Job()];
  let element = null;
  let previewed = null;

  const send = ({ content, anyway }, dry) =>
    post(`api/v1/imports${query({ dry_run: dry || null, anyway: anyway || null })}`, content);

  function preview(source) {
    element = source;
    const { file, map, anyway } = element.elements;
    storing.clear();
    trial.clear();
    if (!file.files.length) return;
    // What is stored later is just what was previewed, whatever the form says by then.
    previewed = { content: new FormData(), anyway: anyway.checked };
    previewed.content.set("file", file.files[0]);
    if (map.value.trim()) previewed.content.set("map", map.value);
    trial.run(() => send(previewed, true));
  }

  function discard() {
    element.elements.file.value = "";
    element.elements.anyway.checked = false;
    trial.clear();
  }

  async function store() {
    if (!(await storing.run(() => send(previewed, false)))) return;
    discard();
    frame.refresh();
  }

  function chooser() {
    const done = storing.result;
    return panel(
      "Upload a log",
      {
        hint: "CSV, a workbook or JSON, with one outage or one event a row. You see a preview before anything is stored.",
      },
      form(
        (_, source) => preview(source),
        { class: "stack" },
        field(
          "Log file",
          h("input", {
            name: "file",
            type: "file",
            required: true,
            onchange: ({ target }) => preview(target.form),
          }),
        ),
        h(
          "details",
          { open: Boolean(trial.error) || null },
          h("summary", "Column map, if the columns or dates need explaining"),
          h(
            "div.stack",
            field(
              "Map, in YAML",
              h("textarea", {
                name: "map",
                rows: 4,
                spellcheck: "false",
                placeholder: "columns: {component: tag, start: from, end: to}\ndate_order: dmy",
              }),
            ),
            h(
              "label",
              h("input", { type: "checkbox", name: "anyway" }),
              " Even if it was imported before under another map",
            ),
            h("div.buttons", submit("Preview again", trial)),
          ),
        ),
      ),
      trial.busy && notice("normal", "Reading the file…"),
      refusal(trial),
      done &&
        notice(
          "normal",
          `Imported ${done.name}: ${counted(done.new_events, "new event")}, ${counted(done.refused, "row")} in the quarantine.`,
        ),
    );
  }

  function previewPanel() {
    const own = trial.result;
    if (!own) return null;
    const read = Object.entries(own.columns).map(
      ([role, headers]) => `${role} from “${headers.join("” + “")}”`,
    );
    const more = own.refused > MOST_REASONS && `And ${whole(own.refused - MOST_REASONS)} more.`;
    const discarding = h("button", { type: "button", onclick: discard }, "Discard");
    return panel(
      `Preview of ${own.name}`,
      {
        wide: true,
        aside: "Nothing is stored yet",
        hint: read.length > 0 && `Reads ${read.join(", ")}.`,
      },
      h(
        "dl.figures",
        figure("Rows", whole(own.rows)),
        figure("Taken", whole(own.taken + own.merged)),
        figure("Left out by the map", whole(own.left_out)),
        figure("Refused", whole(own.refused)),
        figure("New events", whole(own.new_events), `${whole(own.known_events)} already on record`),
      ),
      own.warnings.map((told) => notice("warning", told)),
      own.refused > 0 &&
        notice(
          "warning",
          "Refused rows go to the quarantine:",
          bullets([...own.reasons.slice(0, MOST_REASONS), more].filter(Boolean)),
        ),
      own.first_events.length > 0 && [
        h("h3", "Its first events"),
        table(
          eventColumns((event) => event),
          own.first_events,
        ),
      ],
      refusal(storing),
      form(
        store,
        { class: "buttons" },
        discarding,
        submit("Import", storing, { disabled: !own.taken }),
      ),
    );
  }

  return { form: chooser, preview: previewPanel };
}
