// The recent past: what is held, flow, specific energy, and when each pump ran.

import { key, Plot, quantityAxis } from "./chart.js";
import { html, shorten, svg } from "./dom.js";
import { clock, words } from "./format.js";
import { heldRange } from "./summary.js";

const GAP = 20; // between two charts, as in page.css
const HEIGHT = 150;
const LEFT = 52;

export function trends(view, fullWidth) {
  const { station, live } = view;
  const width = fullWidth >= 760 ? (fullWidth - GAP) / 2 : Math.max(fullWidth, 280);
  const held = live.controlled;
  const load = live.load != null && { load: station.mode === "tank" ? "Draw-off" : "Inflow" };
  return [
    trend(view, width, held.dimension, { value: words(held.name), setpoint: "Setpoint" }, heldRange(view)),
    trend(view, width, "flow", { flow: "Flow", ...load }, [0, 0.2 * station.design_flow]),
    trend(view, width, "specific energy", { specific_energy: "Specific energy" }, [0, 36e3]),
    running(view, width),
  ];
}

/** `labels` names one or two columns of the history; the second is drawn dashed. */
function trend(view, width, dimension, labels, leastRange) {
  const { history, live, units } = view;
  const present = { ...live, ...live.controlled };
  const lines = Object.entries(labels).map(([column, label], i) => {
    const points = withGaps([...history.series(column), [live.taken, present[column]]], view);
    return { label, points, kind: i ? "line dashed" : "line trace" };
  });
  const values = lines
    .flatMap(({ points }) => points.map(([, value]) => value))
    .filter((value) => value != null);
  const up = quantityAxis(units, dimension, range(values, leastRange, dimension), 5.5);
  const plot = new Plot(width, HEIGHT, timeAxis(view, width), up, { left: LEFT });
  const keys = lines.map(({ label, points, kind }) =>
    key(kind, `${label} `, html("b", {}, units.text(valueAt(points, view), dimension))),
  );
  const marks = [lines.map(({ points, kind }) => plot.line(points, kind)).reverse(), cursorLine(plot, view)];
  return html("figure", {}, caption(view, keys), plot.draw(`Trend of ${lines[0].label}`, marks));
}

/** A lane for each pump, filled to the height of its speed, and dashed where that was not known. */
function running(view, width) {
  const { station, history, live } = view;
  const lanes = station.pumps.length;
  const ticks = station.pumps.map(({ name }, i) => [
    (lanes - i - 0.5) / lanes,
    shorten(name, LEFT - 5, "11px"),
  ]);
  const height = Math.max(HEIGHT, 16 * lanes + 28);
  const plot = new Plot(width, height, timeAxis(view, width), { range: [0, lanes], ticks }, { left: LEFT });
  const marks = station.pumps.map(({ name, max_speed: fastest }, i) => {
    const floor = lanes - i - 0.95;
    const present = live.pumps[name].running === false ? 0 : live.pumps[name].speed;
    const speeds = [...history.pumpSpeed(i), [live.taken, present]];
    const unknown = speeds.map(([time, speed]) => [time, speed === null ? floor + 0.45 : null]);
    const outline = speeds.map(([time, speed]) => [time, floor + (0.85 * speed) / fastest]);
    const lane = plot.line([[speeds[0][0], floor], ...outline, [live.taken, floor]], "lane");
    return [lane, plot.line(unknown, "line dashed unknown")];
  });
  const chart = plot.draw("When each pump ran", [marks, cursorLine(plot, view)]);
  return html("figure", {}, caption(view, html("span", {}, "Pump speeds")), chart);
}

function caption(view, keys) {
  const when = view.cursor !== null && html("span", {}, `at ${clock(wallTime(cursorTime(view), view))}`);
  return html("figcaption", { class: "keys" }, keys, when);
}

function range(values, [low, high], dimension) {
  const sorted = values.toSorted((a, b) => a - b);
  // Specific energy has no bound as flow falls to nothing, and one such moment would flatten all the rest.
  const ceiling = dimension === "specific energy" ? 3 * sorted[sorted.length >> 1] : Infinity;
  const [least, most] = sorted.length ? [sorted[0], Math.min(sorted.at(-1), ceiling)] : [low, high];
  const margin = 0.1 * (Math.max(most, high) - Math.min(least, low));
  return [least < low ? least - margin / 2 : low, Math.max(high, most + margin)];
}

/** How far apart two rows may be and still be joined. */
const longestStep = ({ history, live }) => 2 * history.step + live.stale_after;

function withGaps(points, view) {
  return points.flatMap((point, i) =>
    i && point[0] - points[i - 1][0] > longestStep(view) ? [[point[0], null], point] : [point],
  );
}

const wallTime = (time, { live }) => live.time + time - live.taken;
const cursorTime = ({ live, history, cursor }) => live.taken - (1 - (cursor ?? 1)) * history.span;

function valueAt(points, view) {
  const time = cursorTime(view);
  const [then, value] = points.find(([t]) => t >= time);
  return then - time <= longestStep(view) ? value : null;
}

function cursorLine(plot, view) {
  if (view.cursor === null) return null;
  return svg("path", { class: "line faint", d: `M${plot.x(cursorTime(view))} ${plot.top}V${plot.bottom}` });
}

/** Ticks fall on round local times. */
function timeAxis({ live, history: { span } }, width) {
  const step =
    [60, 120, 300, 900, 1800, 3600, 10800, 21600, 43200].find((s) => span / s <= width / 75) ?? span;
  const zone = 60 * new Date(live.time * 1000).getTimezoneOffset();
  const ticks = [];
  for (let ago = (live.time - zone) % step; ago < span; ago += step) {
    ticks.push([1 - ago / span, clock(Math.round(live.time - ago), { seconds: false })]);
  }
  return { range: [live.taken - span, live.taken], ticks };
}
