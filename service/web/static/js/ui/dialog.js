// Questions that need an answer before anything else.

import { element, uniqueId } from "./dom.js";

/** Resolves to whether the user accepted. Escape and `decline` both refuse. */
export function ask({ title, content, accept, decline = "Cancel", dangerous = false }) {
  const id = uniqueId();
  const onsubmit = (event) => {
    event.preventDefault();
    dialog.close("accepted");
  };
  const buttons = element(
    "div.buttons",
    element("button", { type: "button", onclick: () => dialog.close() }, decline),
    element(dangerous ? "button.danger" : "button.primary", accept),
  );
  const form = element("form.stack", { onsubmit }, element("h2", { id }, title), content, buttons);
  const dialog = element("dialog", { "aria-labelledby": id }, form);
  document.body.append(dialog);
  dialog.showModal();
  // The browser's Back button works behind a dialog, and would leave the question without its page.
  const leave = () => dialog.close();
  addEventListener("hashchange", leave);
  return new Promise((resolve) => {
    dialog.addEventListener("close", () => {
      removeEventListener("hashchange", leave);
      dialog.remove();
      resolve(dialog.returnValue === "accepted");
    });
  });
}
