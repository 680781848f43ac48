// The curves, and the live operating point on them.

import { byId, html, svg } from "./dom.js";
import { local, word } from "./words.js";

const BOX = { width: 360, height: 250, left: 46, right: 346, top: 24, bottom: 212 };
export const MARKS = {
  points: "m-4 0a4 4 0 1 0 8 0a4 4 0 1 0 -8 0",
  falling: "m-4.5 -3.5h9l-4.5 8z",
  doubted: "m-5 -5l10 10m0 -10l-10 10",
  mark: "m0 -6l6 6l-6 6l-6 -6z",
  now: "m-7 0a7 7 0 1 0 14 0a7 7 0 1 0 -14 0m7 -12v8m0 8v8m-12 -12h8m8 0h8",
};
let chart = { panels: [] };
let axes = [];

export function axis(values, from, to) {
  const [least, most] = [Math.min(...values), Math.max(...values)];
  const low = least >= 0 && least < 0.3 * most ? 0 : least;
  const rough = (most - low || Math.abs(most) || 1) / 5;
  const step = [1, 2, 5, 10].map((factor) => factor * 10 ** Math.floor(Math.log10(rough))).find((size) => size >= rough);
  const first = Math.floor(low / step + 0.1);
  const last = Math.max(Math.ceil(most / step), first + 1);
  const place = (value) => from + ((value / step - first) / (last - first)) * (to - from);
  place.ticks = Array.from({ length: last - first + 1 }, (_, at) => Number(((first + at) * step).toPrecision(6)));
  place.holds = (value) => value / step > first - 0.25 && value / step < last + 0.25;
  return place;
}

function shape({ style, series, x, y, upper }, px, py) {
  const places = (values) => values.map((value, at) => `${px(x[at]).toFixed(1)} ${py(value).toFixed(1)}`);
  const d = MARKS[style] ? places(y).map((at) => `M${at}${MARKS[style]}`).join("") : `M${[...places(y), ...places(upper).reverse()].join("L")}`;
  return svg("path", { class: `${style} s${series % 6}`, d });
}

function panel({ key, title, traces }, point) {
  const px = axis([...chart.panels.flatMap((each) => each.traces.flatMap(({ x }) => x)), point[chart.key] ?? []].flat(), BOX.left, BOX.right);
  const py = axis([...traces.flatMap(({ y, upper }) => [...y, ...upper]), point[key] ?? []].flat(), BOX.bottom, BOX.top);
  const now = svg("path", { class: "now" });
  axes.push({ key, px, py, now });
  const label = (text, x, y, anchor) => svg("text", { x, y, "text-anchor": anchor }, text);
  return svg(
    "svg",
    { viewBox: `0 0 ${BOX.width} ${BOX.height}`, role: "img", "aria-label": title },
    ...px.ticks.flatMap((tick) => [
      svg("path", { class: "grid", d: `M${px(tick)} ${BOX.top}V${BOX.bottom}` }),
      label(local(String(tick)), px(tick), BOX.bottom + 15, "middle"),
    ]),
    ...py.ticks.flatMap((tick) => [
      svg("path", { class: "grid", d: `M${BOX.left} ${py(tick)}H${BOX.right}` }),
      label(local(String(tick)), BOX.left - 6, py(tick) + 4, "end"),
    ]),
    label(title, 2, 12, "start"),
    label(chart.title, BOX.right, BOX.height - 4, "end"),
    ...traces.map((trace) => shape(trace, px, py)),
    now,
  );
}

function draw(point) {
  axes = [];
  const panels = chart.panels.filter(({ key, traces }) => traces.length || key in point);
  byId("curves-section").hidden = !panels.length;
  byId("curves").replaceChildren(...panels.map((each) => panel(each, point)));
  const traces = [...panels.flatMap((each) => each.traces), { label: word("chart.live"), style: "now", series: 0 }];
  const named = new Map(traces.filter(({ label }) => label).reverse().map((trace) => [trace.label, trace]));
  byId("legend").replaceChildren(
    ...[...named.values()].reverse().map(({ label, style, series }) => {
      const d = MARKS[style] ? `M13 7${MARKS[style]}` : style === "band" ? "M0 2h26v10h-26z" : "M0 7h26";
      return html("li", {}, svg("svg", { viewBox: "0 0 26 14" }, svg("path", { class: `${style} s${series % 6}`, d })), label);
    }),
  );
}

export function showCurves(given) {
  chart = given;
  draw({});
}

export function showOperatingPoint(point) {
  const x = point[chart.key];
  const known = (key) => x !== undefined && key in point;
  const missing = chart.panels.some(({ key }) => known(key) && !axes.some((each) => each.key === key));
  if (missing || axes.some(({ key, px, py }) => known(key) && !(px.holds(x) && py.holds(point[key])))) draw(point);
  for (const { key, px, py, now } of axes) now.setAttribute("d", known(key) ? `M${px(x)} ${py(point[key])}${MARKS.now}` : "");
}
