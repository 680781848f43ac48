// One figure along the way that the water takes, as it is now.

import { axis, MARKS } from "./curves.js";
import { byId, html, redraw, setText, svg } from "./dom.js";
import { local } from "./words.js";

const LONGEST_NAME = 18;
const LETTER = 7; // its width, in the drawing's units
const NARROW = 600; // px: on a screen under this the drawing is narrower too, so that its text stays legible

function shortened(name) {
  return name.length > LONGEST_NAME ? `${name.slice(0, LONGEST_NAME - 1)}…` : name;
}

let range = [];

// It only widens, so that the axis does not jump with the readings' noise; until they fill under half of it.
function steadyRange(values) {
  const now = [Math.min(...values), Math.max(...values)];
  const widened = [Math.min(...now, ...range), Math.max(...now, ...range)];
  range = widened[1] - widened[0] > 2 * (now[1] - now[0]) ? now : widened;
  return range;
}

function partName(name, x, bottom, upright) {
  if (!upright) return svg("text", { x, y: bottom + 16, "text-anchor": "middle" }, name);
  return svg("text", { transform: `translate(${x + 4} ${bottom + 6}) rotate(-90)`, "text-anchor": "end" }, name);
}

function shapes({ measured, values }, px, py) {
  const places = values.flatMap((value, at) => (value === null ? [] : `${px(at).toFixed(1)} ${py(value).toFixed(1)}`));
  const d = `M${places.join("L")}`;
  if (!measured) return [svg("path", { class: "reference s1", d })];
  return [svg("path", { class: "fit s0", d }), svg("path", { class: "points s0", d: places.map((at) => `M${at}${MARKS.points}`).join("") })];
}

function drawing({ figure, parts, lines }) {
  const width = innerWidth < NARROW ? 360 : 720;
  const longest = LETTER * Math.max(...parts.map((name) => shortened(name).length));
  const upright = longest > (width - 56) / parts.length;
  const box = { width, height: 225 + (upright ? longest : 15), left: 46, right: width - 10, top: 24, bottom: 215 };
  const px = (at) => box.left + (at / parts.length) * (box.right - box.left);
  const py = axis(steadyRange(lines.flatMap(({ values }) => values.filter((value) => value !== null))), box.bottom, box.top);
  return svg(
    "svg",
    { viewBox: `0 0 ${box.width} ${box.height}`, role: "img", "aria-label": figure },
    ...[...parts, ""].map((_, at) => svg("path", { class: "grid", d: `M${px(at)} ${box.top}V${box.bottom}` })),
    ...py.ticks.flatMap((tick) => [
      svg("path", { class: "grid", d: `M${box.left} ${py(tick)}H${box.right}` }),
      svg("text", { x: box.left - 6, y: py(tick) + 4, "text-anchor": "end" }, local(String(tick))),
    ]),
    ...parts.map((name, at) => partName(shortened(name), px(at + 0.5), box.bottom, upright)),
    svg("text", { x: 2, y: 12 }, figure),
    ...lines.flatMap((line) => shapes(line, px, py)),
  );
}

function legendEntry({ label, measured }) {
  const sample = measured ? { class: "points s0", d: `M13 7${MARKS.points}` } : { class: "reference s1", d: "M0 7h26" };
  return html("li", {}, svg("svg", { viewBox: "0 0 26 14" }, svg("path", sample)), label);
}

export function showProfile(profile) {
  byId("profile-section").hidden = !profile;
  if (!profile) return;
  setText("profile-title", profile.title);
  redraw("profile", profile, (now) => [drawing(now)]);
  redraw("profile-legend", profile.lines.map(({ label, measured }) => ({ label, measured })), (lines) => lines.map(legendEntry));
}
