// The top of a job's or a study's page.

import { element, refresh } from "./dom.js";
import { endingButtons, hasEnded, statusBadge } from "./lifecycle.js";

export function pageHeader({ api, list, id, title, facts, links }) {
  const [badge, buttons] = [element("span"), element("span.buttons")];
  const naming = element(
    "div",
    element("h1", title),
    element("p.muted.facts", badge, element("span", facts)),
  );
  const onDeleted = () => location.replace(`#/${list}`);
  return {
    node: element("header.page", naming, element("div.buttons", links, buttons)),
    update(item) {
      refresh(badge, [item.status, item.cancel_requested], () => statusBadge(item));
      refresh(buttons, hasEnded(item), () =>
        endingButtons({ api, path: `v1/${list}/${id}`, item, title, onDeleted }),
      );
    },
  };
}
