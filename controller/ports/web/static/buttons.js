// The buttons that begin a command. There are none unless the station file turns commands on.

import { html } from "./dom.js";

const FAULTED = ["tripped", "locked out"];

/** `act` names a form in forms.js. */
export function actButton({ station }, label, act, target, attributes = {}) {
  return station.commands && html("button", { "data-act": act, "data-target": target, ...attributes }, label);
}

const row = ({ station }, ...buttons) => station.commands && html("div", { class: "actions" }, buttons);
const isFaulted = ({ live }, pump) => FAULTED.includes(live.pumps[pump]?.state);

export function alarmButtons(view, { id, subject, acknowledged, unchecked, shelved_for: shelved }) {
  const release = view.live.held_stops.includes(id) && actButton(view, "Release the stop", "reset", id);
  if (shelved !== null) return row(view, release, actButton(view, "Bring back", "unshelve", id));
  return row(
    view,
    !acknowledged && actButton(view, "Acknowledge", "ack", id, { class: "main" }),
    isFaulted(view, subject) && actButton(view, `Reset ${subject}`, "reset", subject),
    release || (unchecked && actButton(view, "Withdraw", "reset", id)),
    actButton(view, "Shelve", "shelve", id),
  );
}

export function acknowledgeAll(view) {
  const waiting = view.live.alarms.filter(({ acknowledged }) => !acknowledged).length;
  return waiting > 1 && row(view, actButton(view, `Acknowledge all ${waiting}`, "ack", "all"));
}

export function pumpButtons(view, name) {
  const mode = (act, label) => actButton(view, label, act, name, { "aria-pressed": view.live.pumps[name].mode === act });
  const modes = [mode("hand", "Hand"), mode("off", "Off"), mode("auto", "Auto")];
  return row(
    view,
    html("div", { class: "choice", role: "group", "aria-label": `Mode of ${name}` }, modes),
    isFaulted(view, name) && actButton(view, "Reset", "reset", name, { class: "main" }),
  );
}
