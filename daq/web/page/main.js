// The first screen, and what keeps the rest up to date.

import { give, listPrograms, showCommands } from "./commands.js";
import { showCurves, showOperatingPoint } from "./curves.js";
import { ask, reconnect, watch } from "./daemon.js";
import { byId, html, redraw, setText } from "./dom.js";
import { listTests, showLists } from "./lists.js";
import { showProfile } from "./profile.js";
import { showQuantities } from "./trends.js";
import { language, speak, timeOfDay, word } from "./words.js";

function alarm({ alarm: key, message, active, acknowledged }) {
  const button = html("button", { type: "button", click: () => give("acknowledge", { alarm: key }) }, word("command.acknowledge"));
  return html("li", { class: active ? "bad" : "" }, `${active ? "■" : "□"} ${word(active ? "alarm" : "cleared")}: ${message}`, !acknowledged && button);
}

function showNow(state) {
  setText("title", [state.station, state.pump, state.name].filter(Boolean).join(" · "));
  document.title = `${state.urgent ? `■ ${state.instruction}` : state.state_text} · ${state.station}`;
  byId("simulated").hidden = !state.simulated;
  setText("clock", timeOfDay(state.time));
  redraw("alarms", state.alarms, (alarms) => alarms.map(alarm));
  setText("instruction", state.instruction);
  byId("instruction").className = state.urgent ? "bad" : "";
  setText("step-note", state.urgent ? "" : state.step_note);
  setText("step", state.step ?? "–");
  setText("state", state.state_text);
  const left = state.seconds_left === null ? null : Math.ceil(state.seconds_left);
  setText("left", left === null ? "–" : `${Math.floor(left / 60)}:${String(left % 60).padStart(2, "0")}`);
  setText("readings", state.readings === null ? "–" : `${state.readings} (≥ ${state.min_readings})`);
  byId("progress").value = left === null ? 0 : 1 - state.seconds_left / state.seconds_total;
  const why = state.blocker && `▲ ${word(state.step ? "blocked" : "not_steady")}: ${state.blocker.message}`;
  setText("blocker", why ?? (state.steady ? `✓ ${word("is_steady")}` : ""));
  byId("blocker").className = why ? "warn" : "";
  const last = state.runs.at(-1);
  setText("last-rejected", last?.status === "rejected" && last.step === state.step ? `↺ ${word("last_rejected")}: ${last.reason}` : "");
  redraw("advice", state.advice, (lines) => lines.map((line) => html("li", {}, line)));
}

let fetched = "";

// What comes from the record is fetched again only when the test has moved on.
async function catchUp(state) {
  const version = JSON.stringify([language(), state.test, state.runs.at(-1), state.step === null]);
  if (version === fetched) return;
  fetched = version;
  try {
    await Promise.all([listTests(), listPrograms()]);
    const curves = await (await ask(state.test ? `curves?test=${state.test}` : "curves")).json();
    if (version === fetched) showCurves(curves);
  } catch {
    setTimeout(() => (fetched = ""), 1000);
  }
}

function show(state) {
  document.body.classList.remove("lost");
  showNow(state);
  showQuantities(state.quantities);
  showCommands(state);
  showLists(state);
  showOperatingPoint(state.operating_point);
  showProfile(state.profile);
  catchUp(state);
}

function lose(why) {
  fetched = "";
  setText("lost", why);
  document.body.classList.add("lost");
}

byId("language").addEventListener("click", async () => {
  localStorage.setItem("language", language() === "ru" ? "en" : "ru");
  await speak(localStorage.getItem("language"));
  reconnect();
});
byId("programs").addEventListener("focus", () => listPrograms().catch(() => {}));

const wanted = new URLSearchParams(location.search).get("lang") ?? localStorage.getItem("language") ?? navigator.language;
await speak(wanted.startsWith("ru") ? "ru" : "en");
setText("lost", word("connecting"));
watch(show, lose);
