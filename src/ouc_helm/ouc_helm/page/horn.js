// The alarm's sound. A browser allows it only after a first touch, and the page says so.

import { byId, set } from "./dom.js";

const PITCH_HZ = 880, BEEP_S = 0.15, BEEPS = 3, EVERY_S = 2;
const audio = new AudioContext();
let playing = null;

// One looped buffer, since a tab in the background gets few timers.
const beeps = audio.createBuffer(1, EVERY_S * audio.sampleRate, audio.sampleRate);
beeps.getChannelData(0).forEach((_, at, samples) => {
  const timeS = at / audio.sampleRate, slot = Math.floor(timeS / BEEP_S);
  const loudness = slot < 2 * BEEPS && slot % 2 === 0 ? Math.abs(Math.sin((Math.PI * timeS) / BEEP_S)) : 0;
  samples[at] = 0.8 * Math.min(4 * loudness, 1) * Math.sin(2 * Math.PI * PITCH_HZ * timeS);
});

export function sound(isOn) {
  if (isOn && !playing) {
    playing = Object.assign(audio.createBufferSource(), { buffer: beeps, loop: true });
    playing.connect(audio.destination);
    playing.start();
  } else if (!isOn && playing) {
    playing.stop();
    playing = null;
  }
}

const showWhetherAllowed = () => set(byId("sound"), "hidden", audio.state === "running");
audio.addEventListener("statechange", showWhetherAllowed);
for (const name of ["click", "keyup"]) addEventListener(name, () => audio.resume());
showWhetherAllowed();
