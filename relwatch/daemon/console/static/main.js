// The frame: it polls the daemon, follows the address, and shows the page with its state of health.

import { get, post } from "./daemon.js";
import { h, render } from "./dom.js";
import { duration, hoursBetween, wallClock } from "./format.js";
import { componentPage } from "./pages/component.js";
import { componentsPage } from "./pages/components.js";
import { eventsPage } from "./pages/events.js";
import { maintenancePage } from "./pages/maintenance.js";
import { overviewPage } from "./pages/overview.js";
import { systemPage } from "./pages/system.js";
import { systemsPage } from "./pages/systems.js";
import { frame, Job } from "./shared_state.js";
import { address, empty, field, form, notice, refusal, select, submit } from "./widgets.js";

const POLL_MS = 1000;
const PATIENCE_S = 8;
// Per section: its label, its page, and the page of one named entry.
const SECTIONS = new Map([
  ["", ["Overview", overviewPage]],
  ["systems", ["Systems", systemsPage, systemPage]],
  ["components", ["Components", componentsPage, componentPage]],
  ["maintenance", ["Maintenance", maintenancePage]],
  ["events", ["Events", eventsPage]],
]);

const prefersDark = matchMedia("(prefers-color-scheme: dark)");
const signIn = new Job();
let contact = "starting"; // or live, lost, locked
let shown = null;

function route() {
  const [path, search] = location.hash.replace(/^#\/?/, "").split("?");
  const [section, name] = path.split("/");
  const [, list, single] = SECTIONS.get(section) ?? SECTIONS.get("");
  const parameters = Object.fromEntries(new URLSearchParams(search));
  const decoded = new URLSearchParams(`name=${name?.replaceAll("+", "%2B")}`).get("name");
  const page = name && single ? single(decoded, parameters) : list(parameters);
  shown = { section, page, key: location.hash, content: null, error: null, asked: 0, busy: 0 };
}

async function refresh() {
  const own = shown;
  if (contact !== "live" || !(frame.pulse.at || own.page.showsJournal)) return;
  const number = ++own.asked;
  own.news = news();
  own.busy++;
  const started = performance.now();
  const outcome = await own.page.load().then(
    (content) => ({ content, error: null }),
    (error) => ({ error }),
  );
  own.busy--;
  // A page that is costly to fetch is fetched less often.
  own.restsUntil = performance.now() + (outcome.error ? 5 * POLL_MS : performance.now() - started);
  if (number === own.asked) Object.assign(own, outcome);
  redraw();
}

function news() {
  const { at, status } = frame.pulse;
  return shown.page.showsJournal ? `${status.journal_position} ${status.quarantined}` : at;
}

async function poll() {
  try {
    frame.pulse = await get("console/pulse", {}, PATIENCE_S);
    contact = "live";
    const due = shown.news !== news() || shown.error;
    if (due && !shown.busy && !(performance.now() < shown.restsUntil)) refresh();
  } catch (error) {
    contact = error.status === 401 ? "locked" : "lost";
  }
  if (contact !== "locked") setTimeout(poll, POLL_MS);
  redraw();
}

function setTheme(theme) {
  localStorage.setItem("relwatch.theme", theme);
  redraw();
}

const chosenTheme = () => localStorage.getItem("relwatch.theme") ?? "auto";

function topBar() {
  const { pulse } = frame;
  const link = ([section, [label]]) =>
    h("a", { href: address(section), "aria-current": section === shown.section && "page" }, label);
  const themes = [["auto", "Auto"], "light", "dark"];
  const onchange = (event) => setTheme(event.target.value);
  const signOut = () => post("console/sign-out", {}).finally(() => location.reload());
  return h(
    "header.top",
    h("div.brand", h("strong", pulse?.plant ?? "relwatch")),
    h("nav", { "aria-label": "Pages" }, [...SECTIONS].map(link)),
    h(
      "div.tools",
      contact === "live" &&
        pulse.at &&
        h("span.clock", `Assessed ${wallClock(shown.content?.at ?? pulse.at).slice(11)}`),
      h("a", { href: "console/report", target: "_blank" }, "Report"),
      select({ "aria-label": "Theme", onchange }, themes, chosenTheme()),
      pulse?.caller && h("span.clock", pulse.caller.name, !pulse.caller.may_write && " (read only)"),
      pulse?.caller && h("button", { onclick: signOut }, "Sign out"),
    ),
  );
}

/** Why the content that is shown could not be renewed, though the daemon answers. */
function whyOutdated() {
  if (!shown.content) return null;
  const restarted = !frame.pulse.at && !shown.page.showsJournal;
  return restarted ? "relwatch has restarted, and is assessing again." : shown.error?.message;
}

/** Why what is on the page may not be the plant's present state. */
function doubt() {
  const { pulse } = frame;
  if (contact === "lost") {
    const since = pulse ? ` since ${wallClock(pulse.now)}. What you see is out of date` : "";
    return notice("alarm", h("strong", "No contact with relwatch"), `${since}. Trying again…`);
  }
  if (contact !== "live") return null;
  const { problem } = pulse.status.assessment;
  if (problem) return notice("alarm", h("strong", "Assessing fails. "), problem);
  const why = whyOutdated();
  if (why) return notice("alarm", h("strong", "This page is out of date. "), why);
  if (pulse.stale) {
    const told = "No feed is alive, so a failure may have gone unreported.";
    return notice("warning", h("strong", "The plant's present state is unknown. "), told);
  }
  const ageH = pulse.at ? hoursBetween(pulse.at, pulse.now) : 0;
  const overdue = ageH > 2 * pulse.interval_h + 1 / 60;
  return overdue && notice("warning", `The last assessment is ${duration(ageH)} old.`);
}

function signInForm() {
  const send = async ({ token }) => {
    if (await signIn.run(() => post("console/sign-in", new Blob([token])))) poll();
  };
  const token = { name: "token", type: "password", required: true, autofocus: true };
  return h(
    "main.sign-in",
    form(
      send,
      { class: "panel" },
      h("h1", "Sign in to relwatch"),
      h("p.hint", "Enter your token, from the daemon's http settings. A read token shows everything and changes nothing."),
      field("Token", h("input", { ...token, autocomplete: "current-password" })),
      refusal(signIn),
      submit("Sign in", signIn),
    ),
  );
}

function pageContent() {
  if (shown.content) return shown.page.view(shown.content);
  if (shown.error) return notice("warning", shown.error.message);
  if (contact === "lost") return null;
  return empty(frame.pulse && !frame.pulse.at ? "The first assessment is under way…" : "Loading…");
}

/** A part that throws would otherwise leave the last picture standing, as if it were live. */
function guarded(part) {
  try {
    return part();
  } catch (error) {
    reportError(error);
    return notice("alarm", h("strong", "This cannot be shown. "), error.message);
  }
}

function redraw() {
  const root = document.getElementById("console");
  const usual = prefersDark.matches ? "dark" : "light";
  document.documentElement.dataset.theme = chosenTheme() === "auto" ? usual : chosenTheme();
  if (contact === "locked") return render(root, [h("div", { key: "locked" }, signInForm())]);
  const names = [contact === "lost" && "NO CONTACT", shown.page.title, frame.pulse?.plant];
  document.title = [...names, "relwatch"].filter(Boolean).join(" · ");
  const skip = () => document.querySelector("main").focus();
  const outdated = contact === "lost" || whyOutdated();
  render(root, [
    h("button.skip", { onclick: skip }, "Skip to the content"),
    h("div.pinned", guarded(topBar), guarded(doubt)),
    h(
      "main",
      { key: shown.key, tabindex: -1, class: outdated && "outdated" },
      guarded(pageContent),
    ),
    frame.pulse &&
      h(
        "footer",
        `Times are in ${frame.pulse.timezone}. Ranges are 90 % intervals unless they say otherwise. relwatch advises; it is no safety function.`,
      ),
  ]);
}

Object.assign(frame, { redraw, refresh });
prefersDark.addEventListener("change", redraw);
addEventListener("hashchange", () => {
  route();
  redraw();
  scrollTo(0, 0);
  document.querySelector("main").focus({ preventScroll: true });
  refresh();
});
route();
redraw();
poll();
