// A minute of roll, beside the estimate of what the waves alone would cause.

import { byId, isKnown, set, write } from "./dom.js";

const SPAN_S = 60, GAP_S = 1, DRAW_EVERY_S = 0.25;
const SCALES_DEG = [2, 5, 10, 15, 20, 30, 45, 90, 180];
const ROLL = 1, WAVES = 2; // columns of a point, after its time
let points = [], drawnS = -Infinity;

export function extendTrace(frame, isFirst) {
  points = [...(isFirst ? [] : points), ...frame.trace].filter(([s]) => s > frame.clock_s - SPAN_S);
}

function deviationDeg(column) {
  const values = points.map((point) => point[column]).filter(isKnown);
  const mean = values.reduce((sum, each) => sum + each, 0) / values.length;
  return Math.sqrt(values.reduce((sum, each) => sum + (each - mean) ** 2, 0) / values.length);
}

function figures(state) {
  const [roll, waves] = [ROLL, WAVES].map(deviationDeg);
  if (isKnown(state.predicted_roll_std_deg)) {
    const [now, engaged] = [state.measured_roll_std_deg, state.predicted_roll_std_deg];
    return `Roll ${now.toFixed(1)}° RMS so far. A model predicts ${engaged.toFixed(1)}° if it were stabilizing.`;
  }
  if (!isKnown(state.roll_deg) || Number.isNaN(roll)) return "";
  return `Roll ${roll.toFixed(1)}° RMS${waves >= 0 ? `; waves alone about ${waves.toFixed(1)}°` : ""}`;
}

// With no live state it is blank, since a trace that stood still could pass for a calm.
export function showTrace(state) {
  const nowS = state.clock_s;
  if (Math.abs(nowS - drawnS) < DRAW_EVERY_S) return;
  drawnS = nowS;
  const canvas = byId("lines"), pen = canvas.getContext("2d"), ratio = devicePixelRatio;
  const [width, height] = [canvas.clientWidth, canvas.clientHeight].map((px) => Math.round(px * ratio));
  set(canvas, "width", width);
  set(canvas, "height", height);
  pen.clearRect(0, 0, width, height);
  const drawn = isKnown(nowS) ? points : [];
  const mostDeg = Math.max(0, ...drawn.flatMap((point) => point.slice(ROLL).map(Math.abs)));
  const scaleDeg = SCALES_DEG.find((each) => each >= mostDeg) ?? SCALES_DEG.at(-1);
  const style = getComputedStyle(canvas);
  const stroke = (colour, widthPx, dashesPx, line, column) => {
    Object.assign(pen, { strokeStyle: style.getPropertyValue(colour), lineWidth: widthPx * ratio });
    pen.lineJoin = "round";
    pen.setLineDash(dashesPx.map((px) => px * ratio));
    pen.beginPath();
    let lastS = -Infinity;
    for (const point of line) {
      const [x, y] = [1 + (point[0] - nowS) / SPAN_S, 0.5 - (0.48 * point[column]) / scaleDeg];
      if (!isKnown(point[column])) continue;
      pen[point[0] - lastS < GAP_S ? "lineTo" : "moveTo"](x * width, y * height);
      lastS = point[0];
    }
    pen.stroke();
  };
  pen.fillStyle = style.getPropertyValue("--line");
  pen.fillRect(0, height / 2, width, ratio);
  stroke("--estimate", 1.5, [4, 3], drawn, WAVES);
  stroke("--accent", 2.5, [], drawn, ROLL);
  write(byId("trace-top"), `${scaleDeg}° stbd`);
  write(byId("trace-bottom"), `${scaleDeg}° port`);
  write(byId("trace-figures"), figures(state));
}
