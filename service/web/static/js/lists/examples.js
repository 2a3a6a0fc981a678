// The examples that ship with the service.

import { actionButton } from "../ui/actions.js";
import { element } from "../ui/dom.js";

const BENCHMARK = {
  name: "4 solutions for 20 shifted Rastrigin functions",
  problem: { kind: "benchmark", function: "F10", environments: 20, dimension: 2, seed: 1 },
  solutions: 4,
  algorithm: "roms-tp",
  budget: { evaluations: 1_000_000 },
  seed: 1,
};

export const EXAMPLES = {
  cartons: {
    question: "Which 4 carton sizes ship the least air?",
    about: "18 products, each of which has to fit, in whole centimetres.",
    credit: "Generated data.",
  },
  depots: {
    question: "Where do 8 depots lie closest to the average person?",
    about: "1,000 US cities, weighted by population.",
    credit: "Data: GeoNames (geonames.org), CC BY 4.0.",
  },
  tilts: {
    question: "Which 4 tilts of a solar panel collect the most?",
    about: "365 days of sunlight in Greensboro, North Carolina.",
    credit: "Data: TMY3, National Renewable Energy Laboratory.",
  },
  benchmark: {
    question: "How does ROMS-TP converge on a benchmark?",
    about: "20 shifted and rotated Rastrigin functions in two dimensions.",
    credit: "Generated data.",
  },
};

/** Uploads the example's table, if it has one, and gives a spec that is ready to post. */
export async function exampleSpec(api, name) {
  if (name === "benchmark") return BENCHMARK;
  const [spec, file] = await Promise.all([
    api.get(`static/examples/${name}.json`),
    api.file(`static/examples/${name}.csv`),
  ]);
  const table = await api.post(`v1/tables?name=${name}.csv`, file);
  return { ...spec, problem: { ...spec.problem, environments: { table: table.id } } };
}

export function exampleCards(api) {
  const cards = Object.entries(EXAMPLES).map(([name, { question, about, credit }]) => {
    const run = actionButton("button.primary", {}, `Run ${name}`, async () => {
      const job = await api.post("v1/jobs", await exampleSpec(api, name));
      location.hash = `/jobs/${job.id}`;
    });
    const open = element(
      "a.button.quiet",
      { href: `#/new?example=${name}`, "aria-label": `Edit ${name}` },
      "Edit",
    );
    const buttons = element("div.buttons", run, open);
    return element(
      "li.card",
      element("h3", question),
      element("p", about),
      element("small.muted", credit),
      buttons,
    );
  });
  return element("ul.examples", cards);
}
