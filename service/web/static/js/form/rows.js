// A list of like rows in a form, to which the user adds.

import { element } from "../ui/dom.js";
import { faultSlot } from "./fields.js";

/**
 * `controlsOf(item)` gives a row's controls by name, and an empty row for no item. `filled()` gives those of
 * the rows in which something has been typed.
 */
export function rowList({ noun, legend, hint, layout, items, controlsOf }) {
  const rows = new Map();
  const list = element("div.rows");
  const announce = () => list.dispatchEvent(new Event("input", { bubbles: true }));
  const add = element(
    "button.link",
    { type: "button", onclick: () => addRow().querySelector("input, textarea").focus() },
    `+ Add a ${noun}`,
  );

  function addRow(item) {
    const controls = controlsOf(item);
    const onclick = () => {
      rows.delete(row);
      row.remove();
      add.focus();
      announce();
    };
    const remove = element(
      "button.quiet.remove",
      { type: "button", onclick, "aria-label": `Remove this ${noun}` },
      "×",
    );
    const cells = Object.values(controls).map((control) => control.closest(".labelled, label") ?? control);
    const row = element("div.field", element(`div.row.${layout}`, cells, remove), faultSlot());
    rows.set(row, controls);
    list.append(row);
    return row;
  }

  items.forEach((item) => addRow(item));
  return {
    node: element("fieldset", element("legend", legend), hint && element("small.muted", hint), list, add),
    filled() {
      for (const control of list.querySelectorAll("[data-path]")) delete control.dataset.path;
      const isTyped = (control) => control.type !== "checkbox" && control.value.trim() !== "";
      return [...rows.values()].filter((controls) => Object.values(controls).some(isTyped));
    },
    firstControl: () => list.querySelector("input, textarea") ?? add,
  };
}
