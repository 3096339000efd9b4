// Charts, by Plotly. It is large, so it is fetched only once a page with a chart has been shown.

import { h } from "./dom.js";
import { number, powerOfTen } from "./format.js";

let library = null;
const drawn = new Map();
const resizing = new ResizeObserver((entries) => {
  for (const { target } of entries) {
    if (target.isConnected && target.layout) window.Plotly.Plots.resize(target);
  }
});

function plotly() {
  library ??= new Promise((resolve, reject) => {
    const script = document.createElement("script");
    script.src = "console/static/plotly.js";
    script.onload = () => resolve(window.Plotly);
    script.onerror = () => {
      library = null;
      reject(new Error("The chart could not be loaded."));
    };
    document.head.append(script);
  });
  return library;
}

/** Plotly reads tags and entities in its texts, so every name has to pass through here. */
export const literal = (text) =>
  text
    .replaceAll("&", "&amp;")
    .replaceAll("<", "&lt;")
    .replaceAll(">", "&gt;")
    .replaceAll("%{", "%&#123;");

function palette() {
  const style = getComputedStyle(document.documentElement);
  const names = ["ink", "quiet", "rule", "panel", "trace", "band", "alarm", "warning", "planned"];
  const colours = names.map((name) => [name, style.getPropertyValue(`--${name}`).trim()]);
  return { ...Object.fromEntries(colours), font: style.fontFamily };
}

function themed({ xaxis, yaxis, ...layout }, colours) {
  const axis = ({ title, ...own } = {}) => ({
    gridcolor: colours.rule,
    linecolor: colours.rule,
    zeroline: false,
    automargin: true,
    fixedrange: true,
    exponentformat: "e",
    title: title && { text: title, standoff: 8, font: { size: 12 } },
    ...own,
  });
  return {
    font: { family: colours.font, size: 12, color: colours.quiet },
    paper_bgcolor: "rgba(0,0,0,0)",
    plot_bgcolor: "rgba(0,0,0,0)",
    margin: { l: 8, r: 12, t: 8, b: 8 },
    showlegend: true,
    legend: {
      orientation: "h",
      x: 0,
      y: 1,
      yanchor: "bottom",
      traceorder: "normal",
      itemclick: false,
      itemdoubleclick: false,
    },
    hovermode: "x unified",
    hoverlabel: { bgcolor: colours.panel, bordercolor: colours.rule, font: { color: colours.ink } },
    dragmode: false,
    xaxis: axis({
      showgrid: false,
      showline: true,
      ticks: "outside",
      tickcolor: colours.rule,
      ...xaxis,
    }),
    yaxis: axis(yaxis),
    ...layout,
  };
}

async function draw(element, describe) {
  let Plotly;
  try {
    Plotly = await plotly();
  } catch (error) {
    element.textContent = error.message;
    return;
  }
  for (const old of [...drawn.keys()].filter((own) => !own.isConnected)) {
    Plotly.purge(old);
    resizing.unobserve(old);
    drawn.delete(old);
  }
  if (!element.isConnected) return;
  const colours = palette();
  const { traces, layout } = describe(colours);
  const content = JSON.stringify([traces, layout, colours]);
  if (drawn.get(element) === content) return;
  if (!drawn.has(element)) {
    element.replaceChildren();
    resizing.observe(element);
  }
  drawn.set(element, content);
  await Plotly.react(element, traces, themed(layout, colours), {
    displayModeBar: false,
    showTips: false,
  });
}

/** `describe(colours)` gives Plotly's `traces` and `layout`. */
export function chart(label, height, describe) {
  return h("div.chart", {
    role: "img",
    "aria-label": label,
    style: { height: `${height}px` },
    draw: (element) => draw(element, describe),
  });
}

/** `format` words the value under the pointer. */
export function line(name, x, y, format, style) {
  const text = y.map((value) => format(value));
  return {
    name,
    x,
    y,
    text,
    mode: "lines",
    line: { width: 2, ...style },
    hovertemplate: "%{text}",
  };
}

export function band(name, x, low, high, fillcolor, shape = "linear") {
  const edge = { x, mode: "lines", line: { width: 0, shape }, hoverinfo: "skip" };
  return [
    { ...edge, y: low, showlegend: false },
    { ...edge, y: high, name, fill: "tonexty", fillcolor },
  ];
}

/** From 0, with labels that are written as every other number is. */
export function linearAxis(title, highest) {
  const decade = 10 ** Math.floor(Math.log10(highest / 5 || 1));
  const step = [1, 2, 5, 10].map((own) => own * decade).find((own) => highest / own <= 6);
  const tickvals = Array.from({ length: 8 }, (_, place) => place * step);
  return { title, rangemode: "tozero", tickvals, ticktext: tickvals.map((own) => number(own, 2)) };
}

/** Whole decades that hold the probabilities, and at most `decades` of them from the top down. */
export function logAxis(title, values, decades = 5) {
  const positive = values.filter((value) => value > 0).map(Math.log10);
  if (!positive.length) return { title, range: [0, 1] };
  // Rounding can put a certainty just above 1.
  const top = Math.min(Math.ceil(Math.max(...positive)), 0);
  const bottom = Math.min(Math.max(Math.floor(Math.min(...positive)), top - decades), top - 1);
  return { title, type: "log", range: [bottom - 0.05, top + 0.1], ...logTicks(bottom, top) };
}

/** Between two exponents. Plotly's own labels need inline styles, which the policy forbids. */
export function logTicks(low, high) {
  const span = high - low;
  const step = Math.ceil(span / 8);
  const multiples = span > 2.5 ? [1] : span >= 1 ? [1, 2, 5] : [1, 1.5, 2, 3, 5, 7];
  const decades = Array.from(
    { length: span / step + 3 },
    (_, place) => Math.ceil(high) - place * step,
  );
  const ticks = decades.flatMap((decade) => multiples.map((multiple) => [multiple, decade]));
  const label = ([multiple, decade]) =>
    decade ? `${multiple === 1 ? "" : `${multiple}×`}${powerOfTen(decade)}` : `${multiple}`;
  if (span < 0.4) return { tickformat: ".2e" };
  return {
    tickvals: ticks.map(([multiple, decade]) => multiple * 10 ** decade),
    ticktext: ticks.map(label),
  };
}
