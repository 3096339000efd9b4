// Numbers with their units, and times on the plant's clock. What is undefined shows as a dash.

import { frame } from "./shared_state.js";

const HOUR_MS = 3_600_000;
const YEAR_H = 8760;
const NONE = "–";
const RAISED = "⁰¹²³⁴⁵⁶⁷⁸⁹";

const defined =
  (format) =>
  (value, ...rest) =>
    value == null ? NONE : format(value, ...rest);

export const whole = defined((value) => Math.round(value).toLocaleString("en"));

export const powerOfTen = (exponent) =>
  `10${String(exponent)
    .replace("-", "⁻")
    .replace(/\d/g, (digit) => RAISED[digit])}`;

export const number = defined((value, digits = 3) => {
  const size = Math.abs(value);
  if (size === 0 || (size >= 0.01 && size < 1e7)) {
    return value.toLocaleString("en", { maximumSignificantDigits: digits }).replace("-", "−");
  }
  const [mantissa, exponent] = value.toExponential(digits - 1).split("e");
  return `${mantissa.replace("-", "−")}×${powerOfTen(Number(exponent))}`;
});

export const withUnit = (unit) => defined((value) => `${number(value)}\u00a0${unit}`.trim());
export const hours = withUnit("h");
export const perHour = withUnit("/h");
export const perYear = defined((perH) => `${number(perH * YEAR_H)}\u00a0/year`);
export const factor = defined((value) => `${number(value)}\u00a0×`);

/** Money, or downtime where the unit is `h`. Neither is written with a power of ten. */
export const cost = (unit) =>
  defined((value) => {
    const seconds = unit === "h" && Math.abs(value) < 0.01;
    const [amount, least, shown] = seconds ? [value * 3600, 1, "s"] : [value, 0.01, unit];
    if (amount > 0 && amount < least) return `<\u00a0${least}\u00a0${shown}`;
    const rounded = Math.abs(amount) < least ? 0 : amount;
    const digits = rounded.toLocaleString("en", { maximumSignificantDigits: 3 });
    return `${digits.replace("-", "−")}\u00a0${shown}`;
  });

/** Nothing short of certainty is rounded up to 100 %. */
export const percent = defined((share) => {
  if (share >= 0.9995 && share < 1 - 1e-12) return ">\u00a099.9\u00a0%";
  return `${share >= 1e-6 && share < 1e-4 ? (100 * share).toPrecision(2) : number(100 * share)}\u00a0%`;
});

/** A part of a whole, where the small ones do not matter. */
export const share = defined((part) =>
  part > 0 && part < 0.001 ? "<\u00a00.1\u00a0%" : `${(100 * part).toFixed(1)}\u00a0%`,
);

/** With two digits of the unavailability showing. */
export const availability = defined((down) => {
  if (down > 0 && down < 1e-13) return ">\u00a099.99999999999\u00a0%";
  const digits = down > 0 ? Math.max(-Math.floor(Math.log10(down)) - 1, 1) : 0;
  return `${(100 * (1 - down)).toFixed(digits)}\u00a0%`;
});

/** In the unit that suits its length. */
export const duration = defined((h) => {
  const size = Math.abs(h);
  if (size === 0) return hours(0);
  if (size < 1 / 60) return `${number(h * 3600, 2)}\u00a0s`;
  if (size < 1) return `${number(h * 60, 2)}\u00a0min`;
  if (size < 72) return hours(h);
  return size < 2 * YEAR_H ? `${number(h / 24)}\u00a0days` : `${number(h / YEAR_H)}\u00a0years`;
});

export const counted = (count, noun, plural = `${noun}s`) =>
  `${whole(count)} ${count === 1 ? noun : plural}`;

/** The 90 % interval of an estimate, if it has one. */
export function interval(estimate, format) {
  if (estimate?.p05 == null || estimate.p05 === estimate.p95) return "";
  const ends = [estimate.p05, estimate.p95].map((end) => format(end));
  const [low, high] = format === availability ? ends.reverse() : ends;
  if (low === high) return "";
  const unit = high.match(/\u00a0\D+$/)?.[0];
  return `${unit && low.endsWith(unit) ? low.slice(0, -unit.length) : low} to ${high}`;
}

export const words = (name) => name.replace(/[_-]/g, " ");
export const sentence = (text) => text.charAt(0).toUpperCase() + text.slice(1);

export function listing(names, most = 6, count = names.length) {
  const shown = names.slice(0, most).join(", ");
  return count > most ? `${shown} and ${whole(count - most)} more` : shown;
}

const clocks = new Map();

/** `2025-03-01 08:15:00` in the plant's time zone. */
export function wallClock(time) {
  const timeZone = frame.pulse.timezone;
  if (!clocks.has(timeZone)) {
    const style = { timeZone, dateStyle: "short", timeStyle: "medium" };
    clocks.set(timeZone, new Intl.DateTimeFormat("sv-SE", style));
  }
  return clocks.get(timeZone).format(new Date(time));
}

export const day = defined((time) => wallClock(time).slice(0, 10));
export const minute = defined((time) => wallClock(time).slice(0, 16));
export const later = (time, h) => new Date(time).getTime() + h * HOUR_MS;
export const hoursBetween = (from, to) => (new Date(to) - new Date(from)) / HOUR_MS;
