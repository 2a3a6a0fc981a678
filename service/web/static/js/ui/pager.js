// Previous and Next for a long table.

import { element } from "./dom.js";
import { number } from "./format.js";

export function pager(size, onturn) {
  let page = 0;
  const turn = (text, step) =>
    element("button.quiet", { type: "button", onclick: () => ((page += step), onturn()) }, text);
  const [previous, next, place] = [turn("Previous", -1), turn("Next", 1), element("span.muted")];
  return {
    node: element("div.pager", place, previous, next),
    rewind: () => (page = 0),
    pageOf(rows) {
      const last = Math.max(Math.ceil(rows.length / size) - 1, 0);
      page = Math.min(Math.max(page, 0), last);
      const shown = rows.slice(page * size, (page + 1) * size);
      const range = `${number(page * size + 1)} to ${number(page * size + shown.length)} of ${number(rows.length)}`;
      place.textContent = rows.length ? range : "No matches";
      previous.hidden = next.hidden = last === 0;
      previous.ariaDisabled = String(page === 0);
      next.ariaDisabled = String(page === last);
      return shown;
    },
  };
}
