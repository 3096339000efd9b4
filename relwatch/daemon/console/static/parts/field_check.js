// Prediction against field: each design figure beside what the record alone says of it.

import { h } from "../dom.js";
import {
  availability,
  counted,
  duration,
  hours,
  interval,
  number,
  percent,
  perHour,
} from "../format.js";
import { badge, componentLink, empty, panel, quiet, table } from "../widgets.js";

const TITLE = "Prediction against field";

function finding({ against: { design, field, conflict }, higherIsBetter }) {
  if (design == null || field == null) return quiet("–");
  if (!conflict) return quiet("No conflict");
  return (conflict === "above") === Boolean(higherIsBetter)
    ? badge("normal", "Better")
    : badge("warning", "Worse");
}

/** A row has `label`, the comparison `against`, its `format`, and perhaps `higherIsBetter`. */
function comparisons(rows) {
  const fieldCell = ({ against: { field, low, high }, format }) => [
    format(field),
    field != null &&
      h(
        "small",
        high == null
          ? `${format(low)} or more`
          : format === number && high === 1
            ? "without hidden failures"
            : interval({ p05: low, p95: high }, format),
      ),
  ];
  const columns = [
    ["Figure", (own) => own.label],
    ["Design", (own) => own.format(own.against.design), "number"],
    ["Field, with its 95 % interval", fieldCell, "number"],
    ["Finding", finding, "number"],
  ];
  return table(
    columns,
    rows.filter((own) => own?.against),
  );
}

function onRecord(observed) {
  const [plain, withWork] = [observed.availability, observed.availability_with_planned_work].map(
    (share) => availability(1 - share),
  );
  const seen = `${counted(observed.outages, "outage")} in ${duration(observed.watched_h)}`;
  const also = withWork === plain ? "" : ` With planned work it is ${withWork}.`;
  return `On record, leaving out planned work: ${seen}, an availability of ${plain}.${also}`;
}

export function systemAgainstField({ observed, members }) {
  const rows = [
    { label: "Unavailability", against: observed?.against_design, format: number },
    ...members.entries.map((own) => ({
      label: ["Rate of ", componentLink(own.name)],
      against: own.against_design,
      format: perHour,
    })),
  ];
  const hint = observed?.watched_h
    ? onRecord(observed)
    : "The record does not tell when the system as a whole was down.";
  const aside =
    members.count > members.entries.length &&
    `${members.entries.length} of ${members.count} components, conflicts first`;
  return panel(TITLE, { hint, aside }, comparisons(rows));
}

export function componentAgainstField(own) {
  if (!own.exposure_h) return panel(TITLE, {}, empty("It has no time on record yet."));
  const ofType = own.of_type ? `, all of type ${own.type}` : "";
  const repairs = own.repair_times ?? own.of_type?.repair_times;
  return panel(
    TITLE,
    {},
    comparisons([
      { label: "Failure rate", against: own.against_design, format: perHour },
      { label: `Failure rate${ofType}`, against: own.of_type?.against_design, format: perHour },
      {
        label: `Mean repair time${own.repair_times ? "" : ofType}`,
        against: repairs?.against_design,
        format: hours,
      },
      {
        label: "Coverage",
        against: own.coverage?.against_design,
        format: percent,
        higherIsBetter: true,
      },
      {
        label: "Failure on demand",
        against: own.failure_on_demand?.against_design,
        format: percent,
      },
    ]),
  );
}
