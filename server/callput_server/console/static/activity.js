// Charts of message rate and latency, a point a second.

import { get } from "./api.js";
import { h } from "./dom.js";
import { clock, compact, count, duration, NONE } from "./format.js";
import { figure, note, panel } from "./widgets.js";

const RATES = [
  ["requests", "requests_per_s"],
  ["events", "events_per_s"],
  ["market data", "market_data_per_s"],
  ["fills", "fills_per_s"],
];
const LATENCIES = [
  ["median", "latency_p50_ns"],
  ["p99", "latency_p99_ns"],
  ["slowest", "latency_max_ns"],
];
const SHORTEST_SPAN_S = 60;

/** A scale is its gridlines, and where a value stands from 0 at the foot to 1 at the top. */
function linear(values) {
  const most = Math.max(4, ...values);
  const decade = 10 ** Math.floor(Math.log10(most / 4));
  const step = decade * [1, 2, 5, 10].find((times) => times * decade * 4 >= most);
  const lines = Math.ceil(most / step);
  const ticks = Array.from({ length: lines + 1 }, (_, index) => index * step);
  return { ticks, place: (value) => value / (lines * step), label: compact };
}

function logarithmic(values) {
  const low = Math.floor(Math.log10(Math.max(1e3, Math.min(1e5, ...values))));
  const high = Math.ceil(Math.log10(Math.max(1e7, ...values)));
  const ticks = Array.from({ length: high - low + 1 }, (_, index) => 10 ** (low + index));
  const place = (value) => Math.max(0, Math.log10(value) - low) / (high - low);
  return { ticks, place, label: duration };
}

function chart(title, remark, lines, samples, scaleFor, format) {
  const values = samples.flatMap((one) => lines.map(([, key]) => one[key]));
  const { ticks, place, label } = scaleFor(values.filter((value) => value !== null));
  const span = Math.max(SHORTEST_SPAN_S, samples.length - 1);
  const x = (index) => (100 * (span - (samples.length - 1 - index))) / span;
  const y = (value) => 100 * (1 - place(value));
  // A second with no batch has no latency, and leaves a gap. "h0" draws a lone point as a dot.
  const path = (key) =>
    samples
      .map((one, index) => {
        if (one[key] === null) return "";
        const joins = index > 0 && samples[index - 1][key] !== null;
        return `${joins ? "L" : "M"}${x(index).toFixed(2)} ${y(one[key]).toFixed(2)}h0`;
      })
      .join("");
  const last = samples.at(-1);
  const legend = lines.map(([name, key], index) =>
    h(
      "span.legend",
      { class: `line-${index}` },
      `${name} `,
      h("b", last ? format(last[key]) : NONE),
    ),
  );
  const time = (share) => h("span", last && clock(last.time_ns - (1 - share) * span * 1e9));
  return panel(
    title,
    [note(remark), h("span.tools", legend)],
    h(
      "div.chart",
      ticks.map((tick) => h("div.gridline", { "--share": place(tick) }, h("span", label(tick)))),
      h(
        "svg",
        { viewBox: "0 0 100 100", preserveAspectRatio: "none", role: "img", "aria-label": title },
        lines.map(([, key], index) => h("path", { class: `line-${index}`, d: path(key) })),
      ),
      h("div.times", [0, 0.25, 0.5, 0.75, 1].map(time)),
    ),
  );
}

function draw({ totals, samples }, _, status) {
  return [
    h(
      "dl.panel.totals",
      figure("running for", duration(status.time_ns - status.started_ns)),
      Object.entries(totals).map(([name, total]) => figure(name.replace("_", " "), count(total))),
      figure("contracts", count(status.contracts)),
      figure("connections", count(status.connections)),
    ),
    chart("Messages a second", "a bulk quote is one request", RATES, samples, linear, count),
    chart(
      "Latency",
      "from a batch's first command until it is journalled and sent",
      LATENCIES,
      samples,
      logarithmic,
      duration,
    ),
  ];
}

export default { title: "Activity", load: () => get("activity"), draw };
