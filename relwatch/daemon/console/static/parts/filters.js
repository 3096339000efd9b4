// A list's filters and page. They stand in the address, so a list can be bookmarked.

import { h } from "../dom.js";
import { frame } from "../shared_state.js";
import { address, pager } from "../widgets.js";

const TYPING_MS = 200;

export function filtersOf(section, parameters) {
  const values = { ...parameters };
  let typing = null;

  function set(changes) {
    Object.assign(values, { offset: "" }, changes);
    history.replaceState(null, "", address(section, null, values));
    frame.refresh();
  }

  function oninput({ target }) {
    clearTimeout(typing);
    const page = location.hash.split("?")[0];
    const change = () =>
      location.hash.split("?")[0] === page && set(Object.fromEntries(new FormData(target.form)));
    typing = setTimeout(change, TYPING_MS);
  }

  return {
    values,
    set,
    form: (...fields) =>
      h(
        "form.fields",
        { role: "search", oninput, onsubmit: (event) => event.preventDefault() },
        fields,
      ),
    input: (name, properties) =>
      h("input", { name, value: parameters[name], autocomplete: "off", ...properties }),
    pager: (page) => pager(page, (offset) => set({ offset: offset || "" })),
  };
}
