// Complex books, each beside the market that its legs make.

import { get } from "./api.js";
import { bookPanels, loadBook } from "./book.js";
import { h } from "./dom.js";
import { count, name } from "./format.js";
import { go, linkWith } from "./route.js";
import { auctionTag, empty, pager, panel, table } from "./widgets.js";

const size = (units) => (units ? count(units) : "");

const COLUMNS = [
  ["Strategy", ({ symbol }) => h("a", { href: linkWith({ symbol }), title: symbol }, name(symbol))],
  ["", (one) => auctionTag(one.auction) ?? "", "mark"],
  ["Legs' bid", (one) => one.derived_bid, "number"],
  ["Size", (one) => size(one.bid_size), "number size"],
  ["Bid", (one) => one.bid, "number bid"],
  ["Ask", (one) => one.ask, "number ask"],
  ["Size", (one) => size(one.ask_size), "number size"],
  ["Legs' ask", (one) => one.derived_ask, "number"],
];

const load = ({ first, symbol }) =>
  Promise.all([get("complex", { first }), symbol && loadBook(symbol)]);

function draw([page, book], params) {
  const row = ({ symbol }) => ({
    class: ["choosable", symbol === params.symbol && "chosen"],
    onclick: () => go(linkWith({ symbol })),
  });
  const hint = empty("Click a strategy for its depth and trades.");
  return [
    panel("Complex books", pager(page), table(COLUMNS, page.rows, "No strategy is listed.", row)),
    h("aside", book ? bookPanels(book) : panel("Book", null, hint)),
  ];
}

export default { title: "Complex", load, draw };
