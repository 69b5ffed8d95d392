// Scales, axes and lines that every chart shares.

import { html, svg } from "./dom.js";
import { fixed } from "./format.js";

export function scale([from, to], [start, end]) {
  return (value) => start + ((value - from) / (to - from || 1)) * (end - start);
}

/** Round numbers between two values, with their labels. */
function roundTicks(low, high, most) {
  const rough = (high - low) / most || 1;
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 5, 10].find((multiple) => multiple * power >= rough);
  const decimals = Math.max(0, -Math.floor(Math.log10(step) + 1e-9));
  const ticks = [];
  for (let i = Math.ceil(low / step - 1e-9); i * step <= high; i++)
    ticks.push([i * step, fixed(i * step, decimals)]);
  return ticks;
}

/** A range in SI, with ticks that are round in the units shown. A tick is a share of the way and a label. */
export function quantityAxis(units, dimension, range, most) {
  const shown = range.map((value) => units.convert(value, dimension));
  const share = scale(shown, [0, 1]);
  return { range, ticks: roundTicks(...shown, most).map(([value, label]) => [share(value), label]) };
}

export class Plot {
  constructor(width, height, across, up, { left = 38, top = 8 } = {}) {
    Object.assign(this, { width, height, across, up, left, top, right: width - 8, bottom: height - 20 });
    this.x = scale(across.range, [this.left, this.right]);
    this.y = scale(up.range, [this.bottom, this.top]);
  }

  /** A point with no value breaks the line, so a gap in the data is a gap on the page. */
  line(points, kind) {
    let broken = true;
    const steps = points.map(([x, y]) => {
      const place = y == null ? "" : `${this.x(x).toFixed(1)} ${this.y(y).toFixed(1)}`;
      const step = place && (broken ? `M${place}h0` : `L${place}`);
      broken = !place;
      return step;
    });
    return svg("path", { class: kind, d: steps.join("") });
  }

  text([x, y], label, kind) {
    return svg("text", { class: kind, x: this.x(x), y: this.y(y) }, label);
  }

  /** `marks` are clipped to the plot's area; `labels` are not. */
  draw(description, marks, labels = []) {
    const { left, right, top, bottom } = this;
    const area = { x: left, y: top, width: right - left, height: bottom - top };
    return svg(
      "svg",
      { class: "chart", viewBox: `0 0 ${this.width} ${this.height}`, role: "img", "aria-label": description },
      svg("rect", { class: "plot-area", ...area }),
      this.up.ticks.map(([share, label]) => {
        const y = bottom - share * area.height;
        return [
          svg("path", { class: "grid", d: `M${left} ${y}H${right}` }),
          svg("text", { class: "end", x: left - 5, y: y + 4 }, label),
        ];
      }),
      this.across.ticks.map(([share, label]) => {
        const x = left + share * area.width;
        return [
          svg("path", { class: "grid", d: `M${x} ${top}V${bottom + 3}` }),
          svg("text", { class: x > right - 12 ? "end" : "middle", x, y: bottom + 15 }, label),
        ];
      }),
      svg("svg", { ...area, viewBox: Object.values(area).join(" ") }, marks),
      labels,
    );
  }
}

/** A sample of a kind of line, and what it stands for. */
export function key(kind, ...label) {
  const sample = svg(
    "svg",
    { viewBox: "0 0 18 10", "aria-hidden": true },
    svg("path", { class: kind, d: "M0 5H18" }),
  );
  return html("span", { class: "key" }, sample, label);
}
