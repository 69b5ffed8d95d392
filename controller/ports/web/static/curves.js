// Head against flow: for one pump with its operating regions, and for the running pumps together.

import { key, Plot, quantityAxis } from "./chart.js";
import { classes, html, svg } from "./dom.js";
import { combinedCurve, combinedFlow, headAt, pumpsOf } from "./hydraulics.js";

const highest = (curve) => Math.max(...curve.map(([, head]) => head));

export function pumpCurve({ station, live, units }, pump) {
  const { sheet, state } = pump;
  const fastest = pump.curve(sheet.max_speed);
  const plot = headPlot(units, 320, 176, fastest.at(-1)[0], 1.12 * highest(fastest));
  return plot.draw(
    `Curve of ${sheet.name}`,
    [
      plot.line(pump.region(sheet.aor), "aor"),
      plot.line(pump.region(sheet.por), "por"),
      plot.line(fastest, "line faint"),
      plot.line(pump.systemCurve(live, station.series), "line dashed system-curve"),
      plot.line(pump.turning ? pump.curve(state.speed) : [], "line pump-curve"),
    ],
    [
      axisNames(plot, units),
      regionName(plot, sheet, fastest, "AOR", (sheet.aor[0] + sheet.por[0]) / 2),
      regionName(plot, sheet, fastest, "POR", (sheet.por[0] + sheet.por[1]) / 2),
      pump.turning && dutyPoint(plot, state.flow, state.head, state.region === "outside"),
    ],
  );
}

export function stationCurve(view, width) {
  const { station, live, units } = view;
  const pumps = pumpsOf(view);
  const shutoffs = pumps.map((pump) => highest(pump.curve(pump.sheet.max_speed)));
  const lift = station.series ? shutoffs.reduce((a, b) => a + b) : Math.max(...shutoffs);
  const flow = Math.max(live.system_curve.at(-1)?.[0] ?? 0, station.design_flow, 1.05 * live.flow);
  const plot = headPlot(units, Math.max(width, 280), 236, flow, 1.08 * lift);
  const together = combinedCurve(pumps, station.series);
  return [
    plot.draw(
      "Curve of the running pumps, and the system curve",
      [plot.line(live.system_curve, "line dashed system-curve"), plot.line(together, "line pump-curve")],
      [
        axisNames(plot, units),
        together.length > 0 && dutyPoint(plot, combinedFlow(pumps, station.series), live.lift),
      ],
    ),
    html(
      "p",
      { class: "keys" },
      key("line pump-curve", "Pumps at present speed"),
      key("line dashed", "System"),
    ),
  ];
}

function headPlot(units, width, height, flow, head) {
  const across = quantityAxis(units, "flow", [0, flow], width / 55);
  return new Plot(width, height, across, quantityAxis(units, "length", [0, head], height / 35));
}

function axisNames(plot, units) {
  return [
    svg("text", { x: plot.left + 4, y: plot.top + 11 }, units.name("length")),
    svg("text", { class: "end", x: plot.right - 4, y: plot.bottom - 4 }, units.name("flow")),
  ];
}

function regionName(plot, sheet, fastest, name, bepShare) {
  const flow = bepShare * sheet.bep_flow * sheet.max_speed;
  return plot.text([flow, headAt(fastest, flow) + 0.04 * plot.up.range[1]], name, "region");
}

/** Held at the edge when it is off the chart, since that is when it most needs to be seen. */
function dutyPoint(plot, flow, head, outside = false) {
  if (flow == null || head == null) return null;
  const cx = Math.min(Math.max(plot.x(flow), plot.left), plot.right);
  const cy = Math.min(Math.max(plot.y(head), plot.top), plot.bottom);
  return svg("circle", { class: classes("duty-point", outside && "outside"), cx, cy, r: 5.5 });
}
