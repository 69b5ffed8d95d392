// Which values are written where on the station's drawing. A readout is a label and a text.

import { priorityOf } from "./alarms.js";
import { reading } from "./format.js";

const AT_SOURCE = ["source_level", "suction_pressure"];
const ON_HEADER = ["header_pressure", "supply_temperature", "station_flow", "main_pressure"];
const AT_DELIVERY = ["tank_level", "delivery_pressure", "differential_pressure", "return_temperature"];

export function readouts(view) {
  const { station, live, units } = view;
  const fillsTank = station.delivery.kind === "tank";
  const source = sensors(view, [...AT_SOURCE, "low_level_switch", !fillsTank && "high_level_switch"]);
  const delivery = sensors(view, [...AT_DELIVERY, fillsTank && "high_level_switch"]);
  const header = sensors(view, ON_HEADER);
  if (!header.some(({ measures }) => measures === "station_flow")) {
    header.push({ label: "flow, est.", text: units.text(live.flow, "flow"), measures: "station_flow" });
  }
  if (live.load != null) {
    (fillsTank ? delivery : source).push({
      label: fillsTank ? "draw-off" : "inflow",
      text: units.text(live.load, "flow"),
    });
  }
  if (station.mode === "pressure" && !delivery.length) {
    delivery.push({ label: "pressure, est.", text: units.text(live.controlled.value, "pressure") });
  }
  return { source, header, delivery };
}

function sensors({ station, live, units }, wanted) {
  return wanted
    .flatMap((kind) => station.sensors.filter(({ measures }) => measures === kind))
    .map(({ name, measures }) => {
      const sensor = live.sensors[name];
      const bad = sensor.quality !== "good";
      // There is room for one short word; the table of sensors says how it failed.
      const text = bad && sensor.quality !== "stale" ? "failed" : reading(sensor, measures, units);
      return { label: name, text, measures, bad, priority: priorityOf(live, name) };
    });
}
