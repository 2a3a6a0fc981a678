// Reading a chart's points, by pointer or with the arrow keys.

import { element, fill } from "../ui/dom.js";

const REACH = 40;

export class Probe {
  #points = [];
  #locate = null;
  #index = -1;
  #frame;
  #ring = element("div.probe-ring", { hidden: true });
  #tip = element("div.probe-tip", { role: "status" });

  constructor(frame) {
    this.#frame = frame;
    frame.append(this.#ring, this.#tip);
    frame.addEventListener("pointermove", (event) => this.#point(event));
    frame.addEventListener("pointerdown", (event) => this.#point(event));
    // A finger leaves as soon as it has tapped.
    frame.addEventListener("pointerleave", (event) => event.pointerType === "touch" || this.#show(-1));
    frame.addEventListener("blur", () => this.#show(-1));
    frame.addEventListener("keydown", (event) => this.#press(event));
  }

  /** `points` are {x, y, describe()}, in the keys' order. `describe` gives a title and further lines. */
  follow(points, locate) {
    this.#points = points;
    this.#locate = locate;
    this.#show(this.#index < points.length ? this.#index : -1);
  }

  #point(event) {
    const corner = this.#frame.getBoundingClientRect();
    let [nearest, least] = [-1, REACH];
    this.#points.forEach((point, index) => {
      const [left, top] = this.#locate(point);
      const distance = Math.hypot(corner.left + left - event.clientX, corner.top + top - event.clientY);
      // Inside a tagged mark, it wins over whatever lies beneath.
      const apparent = point.tag && distance < point.radius ? 0 : distance;
      if (apparent <= least) [nearest, least] = [index, apparent];
    });
    if (nearest !== this.#index) this.#show(nearest);
  }

  #press(event) {
    const last = this.#points.length - 1;
    const moves = { ArrowRight: Math.min(this.#index + 1, last), ArrowLeft: Math.max(this.#index - 1, 0) };
    const target = { ...moves, Home: 0, End: last, Escape: -1 }[event.key];
    if (target === undefined || event.altKey) return;
    event.preventDefault();
    this.#show(target);
  }

  #show(index) {
    const point = this.#points[index];
    this.#index = point ? index : -1;
    this.#ring.hidden = !point;
    if (!point) return fill(this.#tip);
    const [title, ...lines] = point.describe();
    fill(
      this.#tip,
      element("strong", title),
      lines.filter(Boolean).map((line) => element("div", line)),
    );
    const [left, top] = this.#locate(point);
    const { offsetWidth: width, offsetHeight: height } = this.#tip;
    const tipLeft = Math.max(0, Math.min(left - width / 2, this.#frame.clientWidth - width));
    this.#ring.style.translate = `${left}px ${top}px`;
    this.#tip.style.translate = `${tipLeft}px ${top > height + 16 ? top - height - 16 : top + 16}px`;
  }
}
