// For a closer look: what happened lately, every reading and setting, and the health of the service.

import { classes, html } from "./dom.js";
import { duration, fixed, moment, reading, words } from "./format.js";

export function details(view) {
  return [
    panel("Recent events", "events", eventRows(view)),
    panel("Sensors and settings", "readings", [...sensorRows(view), ...settingRows(view)]),
    panel("Links and service", "health", [...linkRows(view), ...serviceRows(view)]),
  ];
}

function panel(heading, id, rows) {
  const body = rows.length
    ? html("table", {}, html("tbody", {}, rows))
    : html("p", { class: "quiet" }, "None yet");
  return html("section", { class: "panel", id }, html("h2", {}, heading), body);
}

function row(name, note, value, abnormal = false) {
  return html(
    "tr",
    {},
    html("th", { scope: "row" }, name, note && html("small", {}, ` ${note}`)),
    html("td", {}, html("span", { class: classes(abnormal && "abnormal") }, value)),
  );
}

function eventRows({ live }) {
  return live.events
    .slice(-12)
    .reverse()
    .map(({ time, message }) => row(moment(time, live.time), "", message));
}

function sensorRows({ station, live, units }) {
  return station.sensors.map(({ name, measures }) => {
    const sensor = live.sensors[name];
    const age = sensor.quality === "stale" && sensor.age != null ? ` for ${duration(sensor.age)}` : "";
    return row(
      name,
      measures.replaceAll("_", " "),
      reading(sensor, measures, units) + age,
      sensor.quality !== "good",
    );
  });
}

function settingRows({ live, units }) {
  return Object.entries(live.settings).map(([name, { value, low, high, dimension }]) => {
    const limits = `may be set from ${units.number(low, dimension)} to ${units.number(high, dimension)}`;
    return row(words(name), limits, units.text(value, dimension));
  });
}

function linkRows({ live }) {
  return live.links.map((link) => {
    const note = link.failures ? `${link.failures} of ${link.requests} failed` : "";
    const state = link.up ? `answers in ${milliseconds(link.response_time ?? 0)}` : link.error || "no answer";
    return row(`${link.bus}, unit ${link.unit}`, note, state, !link.up);
  });
}

function serviceRows({ live: { scan, broker, store } }) {
  return [
    row("Scan", `every ${scan.period} s, ${scan.late} late`, `takes ${milliseconds(scan.duration)}`),
    broker &&
      row(
        "MQTT broker",
        "",
        broker.connected ? "connected" : broker.error || "not connected",
        !broker.connected,
      ),
    row("Stored state", "", store.error ?? "saved", store.error !== null),
  ];
}

const milliseconds = (seconds) => `${fixed(1000 * seconds, seconds < 0.01 ? 1 : 0)} ms`;
