// Building elements. Strings only ever become text nodes, so no name can turn into markup.

/** `element("a.button", {href, onclick}, "text", child, [more])`. Null and false children are left out. */
export function element(selector, ...content) {
  const [tag, ...classes] = selector.split(".");
  const node = document.createElement(tag);
  node.classList.add(...classes);
  const properties = content[0]?.constructor === Object ? content.shift() : {};
  node.append(...present(content));
  // Properties come after the children, since a <select> takes a value only once it has options.
  for (const [name, value] of Object.entries(properties)) {
    if (value === undefined) continue;
    if (name.includes("-")) node.setAttribute(name, value);
    else node[name] = value;
  }
  return node;
}

/** Replaces the children. The keyboard's focus moves on to the new element with the same `data-key`. */
export function fill(parent, ...content) {
  const key = parent.contains(document.activeElement) && document.activeElement.dataset.key;
  parent.replaceChildren(...present(content));
  if (key) parent.querySelector(`[data-key="${CSS.escape(key)}"]`)?.focus({ preventScroll: true });
}

/** Like `fill`, but leaves alone what is current, so that a click or a selection survives a refresh. */
export function refresh(parent, state, build) {
  const text = JSON.stringify(state);
  if (shownStates.get(parent) === text) return;
  shownStates.set(parent, text);
  fill(parent, build());
}

let lastId = 0;

export function uniqueId() {
  return `element-${++lastId}`;
}

const shownStates = new WeakMap();

function present(content) {
  return content.flat(Infinity).filter((child) => child || child === 0);
}
