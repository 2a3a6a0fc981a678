// The list of studies.

import { studyFacts, studyTitle } from "../study/wording.js";
import { element } from "../ui/dom.js";
import { number } from "../ui/format.js";
import { liveList } from "./live-list.js";

export function studiesPage(page) {
  const kind = {
    name: "studies",
    heading: "Studies",
    title: studyTitle,
    about: studyFacts,
    figure: {
      title: "Jobs done",
      of: ({ progress }) => `${number(progress.succeeded)} of ${number(progress.jobs)}`,
    },
    welcome,
  };
  return liveList(kind, page);
}

function welcome() {
  const text =
    "A study runs many jobs to answer one question. Open a job and ask “How many solutions do I need?” or " +
    "“Which algorithm is better?”, or post any grid to /v1/studies.";
  return element(
    "section.empty",
    element("h2", "No studies yet"),
    element("p", text),
    element("a.button", { href: "#/jobs" }, "Go to the jobs"),
  );
}
