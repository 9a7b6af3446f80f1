// The pieces that views are made of.

import { h } from "./dom.js";
import { count, isStrategy, name, NONE, parseSeries } from "./format.js";
import { go, link, linkWith } from "./route.js";

export const ROWS = 50;

export const panel = (title, tools, ...body) =>
  h("section.panel", { "aria-label": title }, h("header", h("h2", title), tools), body);

export const note = (...text) => h("span.note", text);
export const empty = (text) => h("p.empty", text);
export const tag = (word, kind = word) => h("span.tag", { class: `is-${kind}` }, word);
export const auctionTag = (kind) => kind && tag(kind.toUpperCase(), "auction");
export const side = (word) => h("span", { class: word === "buy" ? "bid" : "ask" }, word);

export const button = (label, onclick, props = {}) =>
  h("button", { type: "button", onclick, ...props }, label);

export const meter = (share, kind) =>
  h("span.meter", { class: `is-${kind}`, "--share": Math.max(0, Math.min(1, share)) });

/** A column is [heading, cell of a row, class]. */
export function table(columns, rows, whenEmpty, rowProps = () => ({})) {
  if (!rows.length) return empty(whenEmpty);
  const headings = columns.map(([heading, , kind]) => h("th", { class: kind }, heading));
  const line = (row) =>
    h(
      "tr",
      rowProps(row),
      columns.map(([, cell, kind]) => h("td", { class: kind }, cell(row) ?? NONE)),
    );
  return h("div.scroll", h("table", h("thead", h("tr", headings)), h("tbody", rows.map(line))));
}

export function pager({ first, total, rows }, parameter = "first") {
  if (rows.length === total) return null;
  const turn = (label, to, disabled) =>
    button(label, () => go(linkWith({ [parameter]: Math.max(0, to) })), { disabled });
  return h(
    "span.tools",
    note(`${count(first + 1)} to ${count(first + rows.length)} of ${count(total)}`),
    turn("Previous", first - ROWS, first === 0),
    turn("Next", first + rows.length, first + rows.length >= total),
  );
}

/** A link to an instrument's book. */
export function instrument(symbol) {
  const { root, expiry } = isStrategy(symbol) ? {} : parseSeries(symbol);
  const href = link(root ? "chain" : "complex", { root, expiry, symbol });
  return h("a", { href, title: symbol }, name(symbol));
}

export const figure = (label, value, props = {}) =>
  h("div.figure", props, h("dt", label), h("dd", value));
