// Joins the link to the parts of the page.

import { connectAlarms, showLost, takeAlarms } from "./alarms.js";
import { connectControls, showControls } from "./controls.js";
import { byId, recall, remember, set, write } from "./dom.js";
import { showInstruments } from "./instruments.js";
import { Link } from "./link.js";
import { extendTrace, showTrace } from "./trace.js";

const THEME_KEY = "ouc-helm-theme";
let hasBeenLive = false, vessel = "";

// Whatever `state` lacks is shown as missing, so a lost link is just a state with no numbers.
function show(state) {
  set(document.body.dataset, "situation", state.situation);
  write(byId("headline"), state.headline);
  write(byId("reason"), state.reason);
  vessel = state.vessel ?? vessel;
  write(byId("vessel"), vessel && ` · ${vessel}`);
  set(document, "title", [state.headline, vessel].filter(Boolean).join(" · "));
  set(byId("login"), "hidden", state.situation !== "locked");
  set(byId("instruments"), "hidden", state.situation === "locked" && !hasBeenLive);
  set(byId("alarms"), "hidden", byId("instruments").hidden);
  showInstruments(state);
  showTrace(state);
  showControls(state);
}

const link = new Link({
  frame(frame, isFirst, isLive) {
    extendTrace(frame, isFirst);
    takeAlarms(frame);
    if (!isLive) return;
    hasBeenLive = true;
    showLost(false);
    show(frame);
  },
  lost(why) {
    showLost(hasBeenLive);
    show({ situation: "lost", headline: "No connection", reason: why || "Nothing here is live. It keeps trying." });
  },
  refused() {
    showLost(hasBeenLive);
    show({ situation: "locked", headline: "Locked", reason: "The token is missing or wrong.", controls: [] });
  },
});

function showTheme(theme) {
  document.documentElement.dataset.theme = theme;
  write(byId("theme"), theme === "night" ? "Day" : "Night");
}

byId("theme").addEventListener("click", () => {
  const theme = document.documentElement.dataset.theme === "night" ? "day" : "night";
  remember(THEME_KEY, theme);
  showTheme(theme);
});
byId("login").addEventListener("submit", (event) => {
  event.preventDefault();
  link.start(byId("token").value);
  byId("token").value = "";
});
showTheme(recall(THEME_KEY) ?? (matchMedia("(prefers-color-scheme: dark)").matches ? "night" : "day"));
show({ situation: "connecting", headline: "Connecting", reason: "" });
connectControls(link);
connectAlarms(link);
link.start();
