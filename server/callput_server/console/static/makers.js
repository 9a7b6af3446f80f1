// Each maker's Quote Risk Monitor, against its limits.

import { cancelFirm } from "./actions.js";
import { get } from "./api.js";
import { h } from "./dom.js";
import { clock, count, duration } from "./format.js";
import { link } from "./route.js";
import { button, meter, note, pager, panel, table, tag } from "./widgets.js";

const UNITS = {
  contracts: ["", " contracts"],
  notional: ["$", " notional"],
  percent: ["", " percent"],
  sides: ["", " sides"],
  delta: ["", " delta"],
};

function against({ measure, used, limit }, word) {
  const [sign, unit] = UNITS[measure];
  return `${sign}${count(used)} ${word} ${sign}${count(limit)}${unit}`;
}

function gauge(one) {
  const share = one.used / one.limit;
  const kind = share >= 0.9 ? "bad" : share >= 0.6 ? "warning" : "good";
  return h("div", meter(share, kind), against(one, "of"));
}

const use = ({ qrm }) => (qrm ? qrm.measures.map(gauge) : note("no monitor set"));

const lastTrip = ({ last_trip: trip, last_trip_ns: when }) =>
  trip && [h("div", against(trip, "passed")), note(clock(when))];

const scorecardLink = (maker) =>
  h("a", { href: link("scorecard", { maker }), title: "Its scorecard" }, h("b", maker));

const COLUMNS = [
  ["Class", (one) => one.class],
  ["Maker", (one) => [scorecardLink(one.acronym), " ", one.is_dpm && tag("DPM", "dpm")]],
  ["Firm", (one) => one.firm],
  ["Traded in the interval", use, "gauge"],
  ["Interval", ({ qrm }) => qrm && duration(qrm.interval_ns), "number"],
  ["Counts", ({ qrm }) => qrm && (qrm.quotes_only ? "quotes" : "quotes and orders")],
  [
    "After a trip",
    (one) =>
      one.locked_out
        ? tag("locked out", "bad")
        : one.qrm && (one.qrm.lockout ? "locks out" : "may quote"),
  ],
  ["Trips", (one) => count(one.trips), "number"],
  ["Last trip", lastTrip],
  ["", (one) => button("Cancel interest", () => cancelFirm(one.firm, one.class)), "number"],
];

export default {
  title: "Makers",
  load: ({ first }) => get("makers", { first }),
  draw: (page) =>
    panel(
      "Quote Risk Monitors",
      pager(page),
      table(COLUMNS, page.rows, "No maker has quoted yet."),
    ),
};
