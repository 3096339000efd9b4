// Pages describe what they show as plain objects, and `render` brings the document in line.
// Elements that stay are kept, so a live update disturbs neither focus nor a half-filled form.
// Text only ever becomes a text node: there is no way from a name or a note to markup.

const SVG = "http://www.w3.org/2000/svg";
const described = new WeakMap();

/**
 * `h("a.button", {href}, "Open")`. Beside attributes and `on…` handlers there are `key`, which
 * identifies an entry of a list, `style` as an object, and `draw(element)`, which fills the
 * element itself.
 */
export function h(selector, ...rest) {
  const [tag, ...classes] = selector.split(".");
  const hasProperties = rest[0]?.constructor === Object && !rest[0].tag;
  const { key, draw, ...properties } = hasProperties ? rest.shift() : {};
  properties.class = [...classes, properties.class].filter(Boolean).join(" ") || null;
  return { tag, key, draw, properties, children: rest };
}

function* keyed(children, prefix = "") {
  for (const [place, child] of children.entries()) {
    if (Array.isArray(child)) yield* keyed(child, `${prefix}${place}/`);
    else if (child?.tag) yield [`${prefix}${child.key ?? place} ${child.tag}`, child];
    else if (child || child === 0) yield [`${prefix}${place}`, String(child)];
  }
}

function create(parent, child) {
  if (!child.tag) return document.createTextNode(child);
  return child.tag === "svg" || parent.namespaceURI === SVG
    ? document.createElementNS(SVG, child.tag)
    : document.createElement(child.tag);
}

function setProperties(element, before, now) {
  for (const name of Object.keys({ ...before, ...now })) {
    const value = now[name];
    if (value === before[name]) continue;
    if (name.startsWith("on")) element[name] = value ?? null;
    else if (name === "style") Object.assign(element.style, value);
    else if (value == null || value === false) element.removeAttribute(name);
    else element.setAttribute(name, value === true ? "" : value);
  }
}

export function render(parent, children) {
  const before = described.get(parent)?.nodes ?? new Map();
  const wanted = new Map();
  for (const [key, child] of keyed(children)) {
    wanted.set(wanted.has(key) ? `${key} ${wanted.size}` : key, child);
  }
  for (const [key, node] of before) if (!wanted.has(key)) node.remove();
  const nodes = new Map();
  let next = parent.firstChild;
  for (const [key, child] of wanted) {
    const node = before.get(key) ?? create(parent, child);
    nodes.set(key, node);
    if (node === next) next = next.nextSibling;
    else parent.insertBefore(node, next);
    if (child.tag) update(node, child);
    else if (node.data !== child) node.data = child;
  }
  described.set(parent, { ...described.get(parent), nodes });
}

function update(element, { properties, children, draw }) {
  setProperties(element, described.get(element)?.properties ?? {}, properties);
  described.set(element, { ...described.get(element), properties });
  if (children.length || !draw) render(element, children);
  draw?.(element);
}
