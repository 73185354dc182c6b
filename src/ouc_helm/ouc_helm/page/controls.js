// The buttons. One lights up only when a node reports that state, never because it was pressed.

import { NONE, byId, isKnown, set, write } from "./dom.js";

const HOLD_MS = 1000, ANSWER_SHOWN_MS = 4000, REFUSAL_SHOWN_MS = 15000;
const all = (selector) => document.querySelectorAll(selector);
const lastSaid = new Map();
let shown = {};

// Gives a function that replaces the text, unless something newer has been said there.
function say(button, text) {
  const line = button.closest("section").querySelector(".answer");
  const said = (newText, forMs, isRefusal = false) => {
    if (lastSaid.get(line) !== said && !isRefusal) return;
    lastSaid.set(line, said);
    write(line, newText);
    line.title = newText;
    line.classList.toggle("refused", isRefusal);
    if (forMs) setTimeout(() => said(""), forMs);
  };
  lastSaid.set(line, said);
  said(text);
  return said;
}

function onHold(button, act) {
  let timer = null;
  const end = () => {
    clearTimeout(timer);
    timer = null;
    button.classList.remove("holding");
  };
  const begin = () => {
    if (timer !== null || button.disabled) return;
    button.classList.add("holding");
    timer = setTimeout(() => {
      end();
      if (!button.disabled) act();
    }, HOLD_MS);
  };
  const letGo = () => {
    if (timer !== null) say(button, "")("Hold it for a second", ANSWER_SHOWN_MS);
    end();
  };
  button.style.setProperty("--hold", `${HOLD_MS}ms`);
  button.addEventListener("pointerdown", (event) => {
    // A touch is captured by default, and sliding off must call it off.
    if (event.target.hasPointerCapture(event.pointerId)) event.target.releasePointerCapture(event.pointerId);
    if (event.button === 0) begin();
  });
  button.addEventListener("keydown", (event) => {
    if ([" ", "Enter"].includes(event.key) && !event.repeat) begin();
  });
  button.addEventListener("contextmenu", (event) => event.preventDefault());
  for (const name of ["pointerup", "pointerleave", "pointercancel", "keyup", "blur"]) {
    button.addEventListener(name, letGo);
  }
}

export function connectControls(link) {
  const order = (button, route, body) => async () => {
    const said = say(button, "Asking…");
    const { accepted, message } = await link.order(route, body());
    if (accepted) said(`✓ ${message}`, ANSWER_SHOWN_MS);
    else said(`✕ ${message}`, REFUSAL_SHOWN_MS, true);
  };
  const onTouch = (button, ...what) => button.addEventListener("click", order(button, ...what));
  const onHeld = (button, ...what) => onHold(button, order(button, ...what));
  onTouch(byId("off"), "enable", () => ({ enabled: false }));
  onHeld(byId("on"), "enable", () => ({ enabled: true }));
  onTouch(byId("standby"), "engage", () => ({ engaged: false }));
  onHeld(byId("steer"), "engage", () => ({ engaged: true }));
  for (const button of all("[data-turn]")) {
    onTouch(button, "heading", () => ({ change_deg: Number(button.dataset.turn) }));
  }
  for (const button of all("[data-comfort]")) {
    onTouch(button, "comfort", () => ({ comfort: nextComfort(button) }));
  }
}

function nextComfort(button) {
  const wanted = Math.round(100 * (shown.comfort + Number(button.dataset.comfort))) / 100;
  return Math.max(0, Math.min(wanted, 1));
}

// Off and Standby are never disabled: with the data lost, they may still get through.
export function showControls(state) {
  shown = state;
  for (const route of state.controls ? ["enable", "engage", "comfort"] : []) {
    set(byId(route), "hidden", !state.controls.includes(route));
  }
  const press = (id, isPressed) => {
    const button = byId(id), text = String(isPressed);
    if (button.getAttribute("aria-pressed") !== text) button.setAttribute("aria-pressed", text);
  };
  press("off", state.enabled === false && state.situation !== "trial");
  press("on", state.enabled === true);
  press("standby", state.autopilot_engaged === false);
  press("steer", state.autopilot_engaged === true);
  // On again gives a dropped actuator another chance. Engage again would lose the set-point.
  set(byId("on"), "disabled", !isKnown(state.enabled));
  set(byId("steer"), "disabled", state.autopilot_engaged !== false);
  for (const button of all("[data-turn]")) set(button, "disabled", state.autopilot_engaged !== true);
  for (const button of all("[data-comfort]")) {
    set(button, "disabled", !isKnown(state.comfort) || nextComfort(button) === state.comfort);
  }
  write(byId("comfort-value"), isKnown(state.comfort) ? `${Math.round(100 * state.comfort)}%` : NONE);
  if (isKnown(state.shadow)) write(byId("enable-title"), state.shadow ? "Prediction only" : "Stabilizer");
  const steering = { active: "steering", degraded: "steering, degraded", fault: "fault", standby: "not steering" };
  write(byId("engage-title"), `Autopilot: ${steering[state.autopilot_mode] ?? "no data"}`);
}
