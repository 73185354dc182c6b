// The list of alarms, and the most urgent one on top. The lost connection is this page's own.

import { byId, set, write } from "./dom.js";
import { sound } from "./horn.js";

const LOST = {
  level: "ERROR",
  text: "this page has lost the panel",
  advice: "Stabilizer and autopilot may still be running. Check the network and the computer.",
};
let standing = [], past = [], lost = null, isHeard = false;

function line(className, text) {
  const element = Object.assign(document.createElement("p"), { className });
  write(element, text);
  return element;
}

function describe(alarm, more = 0) {
  const isToday = alarm.at.toDateString() === new Date().toDateString();
  const time = alarm.at[isToday ? "toLocaleTimeString" : "toLocaleString"]([], { hourCycle: "h23" });
  const level = alarm.level === "ERROR" ? "✕ ERROR" : "! WARNING";
  const phase = !alarm.active ? "cleared" : alarm.level === "ERROR" && !alarm.sounds && "acknowledged";
  const element = document.createElement("div");
  element.className = alarm.active || alarm.sounds ? "alarm" : "alarm past";
  const what = [level, time, phase, more && `${more} more listed`].filter(Boolean).join(" · ");
  element.append(line("what", what), line("cause", alarm.text), line("advice", alarm.advice));
  return element;
}

function draw() {
  const open = [...(lost ? [lost] : []), ...standing], urgent = byId("urgent");
  const sounds = open.some((alarm) => alarm.sounds);
  byId("alarm-list").replaceChildren(...[...open, ...past].map((alarm) => describe(alarm)));
  write(byId("no-alarms"), open.length || !isHeard ? "" : "None now.");
  byId("urgent-alarm").replaceChildren(...open.slice(0, 1).map((top) => describe(top, open.length - 1)));
  set(urgent, "hidden", !open.length);
  urgent.classList.toggle("error", open[0]?.level === "ERROR");
  urgent.classList.toggle("sounds", sounds);
  set(byId("acknowledge"), "hidden", !sounds);
  sound(sounds);
}

// Times are told by this device's clock, since the ship's computer may have none that is right.
export function takeAlarms(frame) {
  if (!frame.alarms) return;
  const dated = (alarm) => ({ ...alarm, at: new Date(Date.now() - 1000 * (frame.clock_s - alarm.clock_s)) });
  isHeard = true;
  [standing, past] = [frame.alarms.map(dated), frame.past_alarms.map(dated)];
  draw();
}

export function showLost(isLost) {
  if (isLost === Boolean(lost)) return;
  lost = isLost ? { ...LOST, at: new Date(), active: true, sounds: true } : null;
  draw();
}

export function connectAlarms(link) {
  // A desk has room beside the instruments, where the list shows without scrolling.
  const desk = matchMedia("(min-width: 60rem) and (min-height: 40rem) and (orientation: landscape)");
  desk.onchange = () => byId(desk.matches ? "controls" : "instruments").append(byId("alarms"));
  desk.onchange();
  byId("acknowledge").addEventListener("click", () => {
    if (!lost) return link.order("acknowledge", { up_to_id: Math.max(...standing.map(({ id }) => id)) });
    // Nobody can be told, so it holds here alone, and the panel's own list replaces it.
    for (const alarm of [lost, ...standing]) alarm.sounds = false;
    draw();
  });
}
