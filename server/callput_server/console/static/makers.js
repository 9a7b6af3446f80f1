// Each maker's Quote Risk Monitor, against its limit.

import { cancelFirm } from "./actions.js";
import { get } from "./api.js";
import { h } from "./dom.js";
import { clock, count, duration } from "./format.js";
import { button, meter, note, pager, panel, table, tag } from "./widgets.js";

function use({ qrm }) {
  if (!qrm) return note("no monitor set");
  const share = qrm.used / qrm.limit;
  const kind = share >= 0.9 ? "bad" : share >= 0.6 ? "warning" : "good";
  return [meter(share, kind), `${count(qrm.used)} of ${count(qrm.limit)}`];
}

const COLUMNS = [
  ["Class", (one) => one.class],
  ["Maker", (one) => [h("b", one.acronym), " ", one.is_dpm && tag("DPM", "dpm")]],
  ["Firm", (one) => one.firm],
  ["Contracts traded in the interval", use, "gauge"],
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
  ["Last trip", (one) => one.last_trip_ns && clock(one.last_trip_ns)],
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
