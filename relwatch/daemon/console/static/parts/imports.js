// The files that have been imported, each with the way to take it back.

import { post } from "../daemon.js";
import { h } from "../dom.js";
import { counted, minute, whole } from "../format.js";
import { badge, empty, notice, panel, table } from "../widgets.js";
import { question } from "./question.js";

const MOST_SHOWN = 200;

export function importList() {
  const asking = question(
    (own) => `Retract the import of ${own.name}?`,
    () => h("p.hint", "Its events no longer count, unless another source has reported them too."),
    (own) => post(`api/v1/imports/${own.number}/retract`, {}),
  );
  const action = (own) =>
    own.retracted_at
      ? badge("normal", "Retracted")
      : h("button", { onclick: () => asking.open(own, "Retract") }, "Retract");
  const columns = [
    ["Received", (own) => minute(own.received), "tight"],
    ["File", (own) => own.name],
    ["Events", (own) => whole(own.events), "number"],
    ["Correction", action, "number"],
  ];
  return ({ imports }) => {
    const done = asking.job.result;
    const newest = imports.slice(-MOST_SHOWN).reverse();
    return panel(
      counted(imports.length, "import"),
      { aside: imports.length > MOST_SHOWN && `The newest ${MOST_SHOWN}` },
      done &&
        notice(
          "normal",
          `Retracted ${counted(done.retracted, "event")} of ${done.name}. `,
          done.warnings.join(" "),
        ),
      imports.length
        ? table(columns, newest, {
            key: (own) => own.number,
            rowClass: (own) => own.retracted_at && "void",
          })
        : empty("No file has been imported."),
      asking.view(),
    );
  };
}
