// A field for a component's name, which suggests the few that match what has been typed.

import { get } from "../daemon.js";
import { h } from "../dom.js";
import { frame } from "../shared_state.js";

let made = 0;

/** With a `system`, it suggests only that system's members. */
export function componentInput(system) {
  const list = `names-${made++}`;
  let names = [];

  async function suggest({ target }) {
    const search = target.value;
    const found = await get("console/names", { search, system }).catch(() => []);
    if (search !== target.value) return;
    names = found;
    frame.redraw();
  }

  return (properties) => [
    h("input", { list, autocomplete: "off", onfocus: suggest, oninput: suggest, ...properties }),
    h(
      "datalist",
      { id: list },
      names.map((value) => h("option", { value })),
    ),
  ];
}
