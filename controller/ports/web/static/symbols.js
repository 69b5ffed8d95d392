// The equipment of the station's drawing. Each is drawn about the origin, and put in place with `at`.

import { classes, svg } from "./dom.js";

export const at = ([x, y], ...parts) => svg("g", { transform: `translate(${x} ${y})` }, parts);
export const turned = (degrees, ...parts) => svg("g", { transform: `rotate(${degrees})` }, parts);
const shape = (d, kind = "body") => svg("path", { class: kind, d });

export function pipe(points, flowing) {
  return svg("polyline", { class: classes("pipe", flowing && "flowing"), points: points.join(" ") });
}

/** Solid while it runs, hollow while it stands, and dashed while nobody knows. */
export function pump(running, degrees) {
  return svg(
    "g",
    { class: classes("pump-symbol", running && "running", running === null && "unknown") },
    svg("circle", { r: 16 }),
    running === null
      ? svg("text", { class: "middle", y: 5 }, "?")
      : turned(degrees, shape("M-6-9L11 0L-6 9Z", "")),
  );
}

/** `level` and `marks` are shares of its depth. With no level it is drawn empty, with a question mark. */
export function basin(level, marks, roofed) {
  const y = (share) => 36 - 68 * Math.min(Math.max(share, 0), 1);
  return [
    shape("M-36-36V36H36V-36", "hollow"),
    level == null
      ? svg("text", { class: "middle", y: 5 }, "?")
      : svg("rect", { class: "water", x: -36, y: y(level), width: 72, height: 36 - y(level) }),
    marks.map(([share, kind]) => shape(`M-36 ${y(share)}H36`, `level-mark ${kind}`)),
    shape(roofed ? "M-36-36V36H36V-36Q0-46-36-36Z" : "M-36-38V36H36V-38", "wall"),
  ];
}

export const supplyMain = () => [
  svg("circle", { class: "body", r: 19 }),
  svg("circle", { class: "water", r: 12 }),
];
export const houses = () => [
  shape("M2 16V-8L17-21L32-8V16Z"),
  shape("M-32 20V-6L-12-23L8-6V20Z"),
  shape("M-17 20V5H-7V20"),
];
export const outlet = () => [
  shape("M-30-14V22H30V-14", "hollow"),
  shape("M-30 4q7.5-6 15 0t15 0t15 0t15 0V22H-30Z", "water"),
  shape("M-30-14V22H30V-14", "wall"),
];
export const loads = () => [
  shape("M-32-22H32V22H-32Z"),
  shape("M-32 0H-22L-16-12L-5 12L5-12L16 12L22 0H32", "wall"),
];
export const vessel = () => [
  shape("M0 0V-14", "wall"),
  svg("rect", { class: "body", x: -11, y: -48, width: 22, height: 36, rx: 11 }),
  shape("M-11-30H11", "wall"),
];
export const gauge = () => [svg("circle", { class: "body", r: 8 }), shape("M0 0L4-4", "wall")];
export const meter = (degrees) =>
  turned(degrees, shape("M-11-8H11V8H-11Z"), shape("M-6 0H6M2-4L6 0L2 4", "wall"));
export const valve = (open, degrees) =>
  turned(degrees, shape("M-11-8L11 8V-8L-11 8Z", open ? "solid" : "body"));
