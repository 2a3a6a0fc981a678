// A list of jobs or studies that keeps itself current.

import { pause, untilVisible } from "../api/waiting.js";
import { actionButton } from "../ui/actions.js";
import { element, fill, refresh } from "../ui/dom.js";
import { ago, capitalised, counted } from "../ui/format.js";
import { STATUSES, endingButtons, hasEnded, progressBar, statusBadge } from "../ui/lifecycle.js";
import { labelled, select } from "../ui/parts.js";

const PAGE = 50;
const LARGEST_REQUEST = 1000;
const BUSY_MILLISECONDS = 700;
const IDLE_MILLISECONDS = 3000;

/**
 * `kind` is {name, heading, title(item), about(item), figure: {title, of(item)}, parameters, welcome(api)}.
 * Its `name` is both the API's path and the dashboard's.
 */
export async function liveList(kind, { api, signal, query, show }) {
  const rows = new Map();
  let [items, hasMore, wanted, latest] = [[], false, PAGE, 0];

  const choices = [["", "Any"], ...STATUSES.map((name) => [name, capitalised(name)])];
  const chosen = STATUSES.includes(query.get("status")) ? query.get("status") : "";
  const status = select(choices, { value: chosen, onchange: () => filter(load) });
  const search = element("input", {
    type: "search",
    value: query.get("name") ?? "",
    oninput: () => filter(render),
  });
  const filters = element("div.tools", labelled("Name", search), labelled("Status", status));
  const body = element("tbody");
  const note = element("p.muted", { role: "status" });
  const more = actionButton("button", {}, "Show older", () => ((wanted += PAGE), load()));
  const titles = ["Name", "Status", kind.figure.title, "Created", element("span.unseen", "Actions")];
  const head = titles.map((title, index) =>
    element(index === 2 ? "th.numeric" : "th", { scope: "col" }, title),
  );
  const grid = element(
    "table.listing",
    { "aria-label": kind.heading },
    element("thead", element("tr", head)),
    body,
  );
  const listing = element("section.card.flush", grid, element("footer", note, more));
  const welcome = kind.welcome(api);

  function filter(then) {
    const kept = Object.entries({ ...Object.fromEntries(query), status: status.value, name: search.value });
    history.replaceState(
      null,
      "",
      `#/${kind.name}?${new URLSearchParams(kept.filter(([, value]) => value))}`,
    );
    return then();
  }

  async function load() {
    const turn = ++latest;
    const found = [];
    let cursor = null;
    do {
      const asked = {
        ...kind.parameters,
        status: status.value,
        cursor,
        limit: Math.min(wanted - found.length, LARGEST_REQUEST),
      };
      const page = await api.get(
        `v1/${kind.name}?${new URLSearchParams(Object.entries(asked).filter(([, value]) => value))}`,
      );
      found.push(...page.items);
      cursor = page.next;
    } while (cursor && found.length < wanted);
    if (turn !== latest) return;
    [items, hasMore] = [found, cursor !== null];
    render();
  }

  function render() {
    const text = search.value.trim().toLowerCase();
    const matching = items.filter((item) =>
      `${kind.title(item)} ${kind.about(item)} ${item.id}`.toLowerCase().includes(text),
    );
    const isEmpty = items.length === 0 && !status.value;
    welcome.hidden = !isEmpty;
    listing.hidden = filters.hidden = isEmpty;
    more.hidden = !hasMore;
    const among = hasMore ? ` among the newest ${items.length}` : "";
    const found = `${matching.length ? counted(matching.length, "match", "matches") : "No matches"}${among}.`;
    refresh(note, [found, text], () => (text || !matching.length) && found);
    arrange(matching);
  }

  /** Rows stay where they are, since moving one would take the keyboard's focus from it. */
  function arrange(matching) {
    const ids = new Set(matching.map((item) => item.id));
    for (const [id, row] of rows) {
      if (ids.has(id)) continue;
      row.remove();
      rows.delete(id);
    }
    matching.forEach((item, index) => {
      if (!rows.has(item.id)) rows.set(item.id, newRow(item));
      const row = rows.get(item.id);
      if (body.children[index] !== row) body.insertBefore(row, body.children[index] ?? null);
      updateRow(row, item);
    });
  }

  function newRow(item) {
    const link = element("a.title", { href: `#/${kind.name}/${item.id}` }, kind.title(item));
    const cells = ["td.state", "td.numeric.figure", "td.muted.when", "td.actions"].map((cell) =>
      element(cell),
    );
    return element("tr", element("td.name", link, element("div.muted", kind.about(item))), cells);
  }

  function updateRow(row, item) {
    const [, state, figure, when, actions] = row.cells;
    fill(state, statusBadge(item), progressBar(item));
    refresh(figure, item.progress, () => kind.figure.of(item));
    when.title = new Date(item.created_at).toLocaleString();
    refresh(when, ago(item.created_at), () => ago(item.created_at));
    const ending = {
      api,
      item,
      path: `v1/${kind.name}/${item.id}`,
      title: kind.title(item),
      selector: "button.quiet",
    };
    refresh(actions, hasEnded(item), () => endingButtons({ ...ending, onCancelled: load, onDeleted: load }));
  }

  await load();
  show(kind.heading, element("header.page", element("h1", kind.heading), filters), listing, welcome);
  for (;;) {
    await pause(items.every(hasEnded) ? IDLE_MILLISECONDS : BUSY_MILLISECONDS, signal);
    await untilVisible(signal);
    await load();
  }
}
