// Asks the service for its state once a second and redraws. Polling holds no connection open, so any
// number of tabs can share a browser, and a slow link only sees fewer updates.

import { alarmList } from "./alarms.js";
import { stationCurve } from "./curves.js";
import { details } from "./details.js";
import { show } from "./dom.js";
import { Units } from "./format.js";
import { History } from "./history.js";
import { contactNotice, masthead, title } from "./masthead.js";
import { mimic } from "./mimic.js";
import { pumpCards } from "./pumps.js";
import { summary } from "./summary.js";
import { trends } from "./trends.js";

const POLL_MS = 1000;
const PATIENCE_MS = 8000;
const part = (id) => document.getElementById(id);

// What every part of the page is drawn from. `cursor` is the pointer's place on the trends, from 0 to 1.
const view = { station: null, units: null, live: null, history: new History(600), cursor: null };
const contact = { heard: Date.now(), refusal: null };

class Refusal extends Error {}

async function get(path) {
  const response = await fetch(path, { signal: AbortSignal.timeout(PATIENCE_MS) });
  if (!response.ok) throw new Refusal(response.status === 503 ? (await response.text()).trim() : "");
  return response.json();
}

async function refresh() {
  const live = await get("api/live");
  if (live.started !== view.live?.started) {
    // The service has restarted, perhaps with another file. A reload could strand a wall display on an error.
    const station = await get("api/station");
    Object.assign(view, { station, units: new Units(station), history: new History(view.history.span) });
  }
  const fresh = live.taken !== view.live?.taken;
  view.live = live;
  draw();
  // Only once it is on the screen: a page that fails to draw must go stale too.
  if (fresh) Object.assign(contact, { heard: Date.now(), refusal: null });
  drawContact();
  await refreshTrends();
}

async function refreshTrends() {
  await view.history.catchUp(view.live.taken, get);
  drawTrends();
}

function draw() {
  document.querySelector("main").hidden = false;
  part("overview").classList.toggle("wide", view.station.pumps.length > 6);
  show(part("alarms"), alarmList(view));
  show(part("summary"), summary(view));
  show(part("mimic"), mimic(view, part("mimic").clientWidth));
  show(part("duty"), stationCurve(view, part("duty").clientWidth));
  show(part("pumps"), pumpCards(view));
  show(part("details"), details(view));
}

function drawTrends() {
  show(part("trends"), trends(view, part("trends").clientWidth));
}

function drawContact() {
  const silence = (Date.now() - contact.heard) / 1000;
  const stale = silence > (view.live?.stale_after ?? 3);
  document.body.classList.toggle("stale", stale);
  show(part("contact"), stale && contactNotice(view.live, silence, contact.refusal));
  if (!view.live) return;
  show(part("masthead"), masthead(view, stale));
  document.title = title(view, stale);
}

function noteFailure(error) {
  contact.refusal = error instanceof Refusal ? error.message : null;
  if (!(error instanceof Refusal)) console.warn(error);
  drawContact();
}

async function poll() {
  await refresh().catch(noteFailure);
  setTimeout(poll, POLL_MS);
}

part("spans").addEventListener("click", ({ target }) => {
  if (!target.dataset.span) return;
  for (const button of part("spans").children) button.setAttribute("aria-pressed", button === target);
  view.history = new History(Number(target.dataset.span));
  refreshTrends().catch(noteFailure);
});

part("trends").addEventListener("pointermove", ({ target, clientX }) => {
  const box = target.closest("svg")?.querySelector(".plot-area").getBoundingClientRect();
  const place = box ? (clientX - box.left) / box.width : -1;
  view.cursor = place >= 0 && place <= 1 ? place : null;
  drawTrends();
});

part("trends").addEventListener("pointerleave", () => {
  view.cursor = null;
  drawTrends();
});

window.addEventListener("resize", () => {
  if (!view.live) return;
  draw();
  drawTrends();
});

// A hidden tab's polls are slowed by the browser, which is no sign of a lost link.
setInterval(() => document.hidden || drawContact(), 500);
poll();
