// The picture of the ship, the figures and the gauges. A value that is missing shows as dashes.

import { NONE, byId, isKnown, set, write } from "./dom.js";

const SVG = "http://www.w3.org/2000/svg";
const shown = (value, format) => (isKnown(value) ? format(value) : NONE);
const compass = (deg) => `${String(Math.round(deg) % 360).padStart(3, "0")}°`;
const signed = (deg) => `${deg <= -0.5 ? "−" : deg >= 0.5 ? "+" : ""}${Math.abs(deg).toFixed(0)}°`;

function sided(starboardDeg, decimals) {
  const size = Math.abs(starboardDeg).toFixed(decimals);
  return `${size}°${Number(size) === 0 ? "" : starboardDeg > 0 ? " stbd" : " port"}`;
}

function drawScale() {
  for (let deg = -40; deg <= 40; deg += 5) {
    const add = (tag, attributes) => {
      const element = byId("scale").appendChild(document.createElementNS(SVG, tag));
      for (const pair of Object.entries(attributes)) element.setAttribute(...pair);
      return element;
    };
    const transform = `rotate(${deg})`;
    add("path", { d: `M0-86v${deg % 10 ? -3 : -7}`, transform });
    if (deg % 20 === 0) write(add("text", { y: -96, transform }), `${Math.abs(deg)}°`);
  }
}

// `toRight` is the sign of an angle that moves the bar to the right.
function showGauge(joint, state, { toRight, format, ends }) {
  const gauge = byId(joint), limitDeg = state[`${joint}_limit_deg`];
  const measuredDeg = state[`${joint}_deg`], deg = measuredDeg ?? state[`${joint}_command_deg`];
  const part = (selector) => gauge.querySelector(selector);
  if (isKnown(limitDeg)) set(gauge, "hidden", limitDeg === 0);
  const share = limitDeg && isKnown(deg) ? Math.max(-1, Math.min((toRight * deg) / limitDeg, 1)) : 0;
  const notes = [isKnown(deg) && !isKnown(measuredDeg) && "ordered", Math.abs(share) > 0.98 && "limit"];
  part(".bar").style.transform = `scaleX(${share.toFixed(3)})`;
  write(part(".figure"), shown(deg, format));
  write(part("small"), notes.filter(Boolean).join(", "));
  ends.forEach((end, at) => write(part(at ? ".right" : ".left"), limitDeg ? end(limitDeg) : ""));
}

const FIN = { toRight: 1, format: signed, ends: [(deg) => signed(-deg), signed] };
// A positive rudder angle turns the bow to port.
const RUDDER = {
  toRight: -1,
  format: (deg) => sided(-deg, 0),
  ends: [(deg) => sided(-deg, 0), (deg) => sided(deg, 0)],
};

export function showInstruments(state) {
  const ship = byId("ship");
  ship.style.visibility = isKnown(state.roll_deg) ? "visible" : "hidden";
  ship.setAttribute("transform", `rotate(${state.roll_deg ?? 0})`);
  write(byId("roll"), shown(state.roll_deg, (deg) => sided(deg, 1)));
  write(byId("heading"), shown(state.heading_deg, compass));
  write(byId("setpoint"), shown(state.heading_setpoint_deg, compass));
  write(byId("speed"), shown(state.speed_knots, (knots) => `${knots.toFixed(1)} kn`));
  const listed = (periodsS) => `${periodsS.map((each) => each.toFixed(1)).join(", ")} s`;
  write(byId("periods"), shown(state.wave_periods_s, (all) => (all.length ? listed(all) : "none yet")));
  showGauge("fin", state, FIN);
  showGauge("rudder", state, RUDDER);
}

drawScale();
