// A recommendation in words, and the dialog that accepts, defers or dismisses it.

import { post } from "../daemon.js";
import { h } from "../dom.js";
import { cost, counted, duration, hoursBetween, interval, minute, sentence } from "../format.js";
import {
  badge,
  bullets,
  componentLink,
  field,
  joined,
  quiet,
  systemLink,
  table,
  unbroken,
} from "../widgets.js";
import { question } from "./question.js";

export function headline({ headline: action, component, components }) {
  const subject = components.includes(component) ? componentLink(component) : component;
  return h("strong", `${action} `, unbroken(subject));
}

export function dueText({ due, action }, at) {
  if (!due) return quiet("–");
  const left = hoursBetween(at, due);
  if (left > 1) return `in ${duration(left >= 72 ? 24 * Math.round(left / 24) : Math.round(left))}`;
  return left > -24 || ["repair", "protect"].includes(action)
    ? "now"
    : badge("warning", `${counted(Math.floor(-left / 24), "day")} overdue`);
}

function benefitCell({ benefit, benefit_unit: unit, benefit_h: downtime }) {
  if (!benefit.point && !downtime.point) return quiet("–");
  const also =
    unit === "h"
      ? null
      : downtime.point > 0 && h("small", `${duration(downtime.point)} of downtime`);
  return [cost(unit)(benefit.point), h("small", interval(benefit, cost(unit))), also];
}

function decided({ status, decision }) {
  if (status === "open") return null;
  const until = status === "deferred" && `until ${minute(decision.until)}`;
  const facts = [until, decision.by && `by ${decision.by}`, decision.note && `“${decision.note}”`];
  return h("p", badge("normal", sentence(status)), " ", quiet(facts.filter(Boolean).join(", ")));
}

const MOST_SYSTEMS = 12;

function explained(own) {
  const grounds = [...own.evidence, ...own.assumptions.map((told) => `Assumed: ${told}`)];
  const systems = own.systems.length > 0 && [
    "Affects ",
    joined(own.systems.slice(0, MOST_SYSTEMS).map(systemLink)),
    own.systems.length > MOST_SYSTEMS && ` and ${own.systems.length - MOST_SYSTEMS} more`,
  ];
  return [
    headline(own),
    h("p", unbroken(own.reason)),
    decided(own),
    (grounds.length > 0 || systems) &&
      h("details", h("summary", "Evidence"), bullets([...grounds, systems].filter(Boolean))),
  ];
}

const decisionTitle = ({ own, decision }) =>
  `${sentence(decision)}: ${own.headline} ${own.component}`;

function decisionFields({ own, decision }) {
  return [
    h("p.hint", unbroken(own.reason)),
    decision === "defer" &&
      field("Until", h("input", { name: "until", type: "datetime-local", required: true })),
    field("Note", h("input", { name: "note", autocomplete: "off" })),
    field("Your name", h("input", { name: "by", value: localStorage.getItem("relwatch.name") })),
  ];
}

function decide({ own, decision }, fields) {
  localStorage.setItem("relwatch.name", fields.by);
  const stated = Object.fromEntries(Object.entries(fields).filter(([, value]) => value));
  return post(`api/v1/recommendations/${encodeURIComponent(own.id)}/decision`, {
    decision,
    ...stated,
  });
}

export function adviceTable() {
  const asking = question(decisionTitle, decisionFields, decide);

  function actions(own) {
    const button = (decision) => {
      const onclick = () => asking.open({ own, decision }, sentence(decision));
      return h(
        "button",
        { "aria-label": decisionTitle({ own, decision }), onclick },
        sentence(decision),
      );
    };
    return h("div.buttons", ["accept", "defer", "dismiss"].map(button));
  }

  return (recommendations, { at, horizon_h: horizon }, ifNone) => [
    recommendations.length === 0 && ifNone,
    recommendations.length > 0 &&
      table(
        [
          ["#", (own) => quiet(own.rank), "tight"],
          ["What and why", explained, "prose"],
          ["Due", (own) => h("span", { title: minute(own.due) }, dueText(own, at)), "tight"],
          [`Cost of waiting ${duration(horizon)}`, benefitCell, "number"],
          ["Decision", actions, "number"],
        ],
        recommendations,
        { key: (own) => own.id },
      ),
    asking.view(),
  ];
}
