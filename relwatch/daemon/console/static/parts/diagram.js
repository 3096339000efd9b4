// The block diagram, as the daemon has laid it out.

import { h } from "../dom.js";
import { address } from "../widgets.js";

const SMALLEST_SCALE = 0.7;

const rectangle = ({ x, y, width, height }) => h("rect", { x, y, width, height, rx: 3 });

function frameShape(own) {
  const caption = own.caption && h("tspan.caption", { dx: 8 }, own.caption);
  const heading = h("text", { x: own.x + 8, y: own.y + 15 }, own.label, caption);
  return h("g.frame", { class: own.state }, rectangle(own), heading);
}

function blockShape(own, system) {
  const x = own.x + own.width / 2;
  const folded = own.path != null;
  const href = folded
    ? address("systems", system, { part: own.path })
    : own.component && address("components", own.component);
  return h(
    href ? "a.block" : "g.block",
    {
      href,
      class: `${own.state}${folded ? " folded" : ""}`,
      "aria-label": `${own.title}: ${own.caption}`,
    },
    h("title", own.title),
    rectangle(own),
    h("text.name", { x, y: own.y + 18 }, own.label),
    h("text.caption", { x, y: own.y + 33 }, own.caption),
  );
}

export function blockDiagram(drawing, system) {
  const { width, height } = drawing;
  const style = { maxWidth: `${1.15 * width}px`, minWidth: `${SMALLEST_SCALE * width}px` };
  return h(
    "div.scrolls",
    h(
      "svg.diagram",
      {
        viewBox: `0 0 ${width} ${height}`,
        style,
        role: "group",
        "aria-label": `Block diagram of ${system}`,
      },
      drawing.frames.map(frameShape),
      h("path.wire", { d: drawing.wires }),
      drawing.joints.map(([cx, cy]) => h("circle.joint", { cx, cy, r: 3 })),
      drawing.notes.map(([[x, y], text]) => h("text.note", { x, y }, text)),
      drawing.blocks.map((own) => blockShape(own, system)),
    ),
  );
}
