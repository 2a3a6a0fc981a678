// The API key: asked for when the service wants one, and kept until the tab closes.

import { ask } from "../ui/dialog.js";
import { element } from "../ui/dom.js";
import { labelled } from "../ui/parts.js";

const SLOT = "roms-api-key";

let key = withStorage((storage) => storage.getItem(SLOT)) ?? null;
let asking = null;
let forgetButton = null;

export function currentKey() {
  return key;
}

/** Resolves to whether there is now another key to try than `refused`. Requests share one dialog. */
export async function replaceKey(refused) {
  if (key !== null && key !== refused) return true;
  asking ??= askForKey(refused !== null).finally(() => (asking = null));
  return asking;
}

export function watchKey(button, onForgotten) {
  forgetButton = button;
  button.hidden = key === null;
  button.addEventListener("click", () => {
    keep(null);
    onForgotten();
  });
}

async function askForKey(wasRefused) {
  keep(null);
  const input = element("input", {
    type: "password",
    required: true,
    autocomplete: "off",
    // A header cannot carry other characters.
    pattern: "[ -~]+",
    title: "Letters, digits and punctuation, without accents",
  });
  const content = [
    element("p", "Ask whoever runs it for yours. It stays in this tab until you close it."),
    labelled("API key", input),
    wasRefused && element("p.fault", { role: "alert" }, "The service does not know that key."),
  ];
  const given = await ask({ title: "This service needs a key", content, accept: "Continue" });
  if (given) keep(input.value.trim());
  return given;
}

function keep(given) {
  key = given;
  forgetButton.hidden = key === null;
  withStorage((storage) => (key === null ? storage.removeItem(SLOT) : storage.setItem(SLOT, key)));
}

function withStorage(use) {
  try {
    return use(sessionStorage);
  } catch {
    return null; // Where site data is blocked, the key lasts until a reload.
  }
}
