// Downloads. A plain link could not carry the API key.

import { actionButton } from "./actions.js";
import { element } from "./dom.js";

/** `files` are [text, path, filename]. */
export function downloadButtons(api, files) {
  const buttons = files.map(([text, path, filename]) =>
    actionButton("button", {}, text, async () => {
      const href = URL.createObjectURL(await api.file(path));
      element("a", { href, download: filename }).click();
      setTimeout(() => URL.revokeObjectURL(href), 60_000);
    }),
  );
  return element("div.buttons", buttons);
}
