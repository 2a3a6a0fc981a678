// Buttons that ask the service for something, and what the user sees if it refuses.

import { element } from "./dom.js";
import { capitalised } from "./format.js";

const TOAST_MILLISECONDS = 10_000;

/** While `act` runs, further presses do nothing. The button is not disabled, as that would drop its focus. */
export function actionButton(selector, properties, label, act) {
  const button = element(selector, { type: "button", ...properties }, label);
  button.addEventListener("click", () => whileBusy(button, act));
  return button;
}

export async function whileBusy(button, act) {
  if (button.ariaBusy) return;
  button.ariaBusy = "true";
  try {
    await act();
  } catch (error) {
    if (!error.status) throw error;
    reportError(error);
  } finally {
    button.ariaBusy = null;
  }
}

export function reportError(error) {
  const close = element("button.quiet", { type: "button", onclick: () => toast.remove() }, "Close");
  const toast = element("div.toast", element("span", capitalised(String(error?.message ?? error))), close);
  document.querySelector("#toasts").append(toast);
  setTimeout(() => toast.remove(), TOAST_MILLISECONDS);
}
