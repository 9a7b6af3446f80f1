// A maker's scorecard. The server words its tables and draws its plots, as it does for a report.

import { get, post, queryOf } from "./api.js";
import { h } from "./dom.js";
import { clock } from "./format.js";
import { link, refresh } from "./route.js";
import { button, empty, figure, note, panel, table } from "./widgets.js";

const DOWNLOADS = { "scorecard.html": "HTML", "scorecard.json": "JSON" };

const fileOf = ({ maker, made_ns }, name) => `api/scorecard/${name}${queryOf({ maker, made_ns })}`;
const amount = (text) => h("span", { class: text.startsWith("-$") && "ask" }, text);

function choices(state) {
  const choice = (maker) =>
    h("a", { href: link("scorecard", { maker }), "aria-current": maker === state.maker }, maker);
  return h("span.choices", state.makers.map(choice));
}

function tools(state) {
  const download = ([name, label]) =>
    state.files.includes(name) &&
    h("a.note", { href: fileOf(state, name), download: `${state.maker}-${name}` }, label);
  // A failure shows at the next poll, as any other does.
  const update = () => post("scorecard", { maker: state.maker }).then(refresh, refresh);
  return h(
    "span.tools",
    note(state.making ? "Replaying the journal…" : state.made_ns && `as of ${clock(state.made_ns)}`),
    Object.entries(DOWNLOADS).map(download),
    button("Update", update, { disabled: state.making }),
  );
}

function section({ title, about, columns, is_number: isNumber, rows, commands }) {
  const shown = columns.map((heading, place) => [
    heading,
    (row) => amount(row[place]),
    isNumber[place] ? "number" : rows.some((row) => row[place].length > 48) && "wraps",
  ]);
  const explain = commands.map((command) => h("code", command));
  return panel(
    title,
    note(about),
    table(shown, rows, "None."),
    commands.length > 0 && h("details", h("summary", "The command that explains each"), explain),
  );
}

function draw(state) {
  const { summary } = state;
  const plot = ([name, alt]) => h("img", { key: name, src: fileOf(state, name), alt });
  return [
    panel(
      summary?.title ?? "Scorecard",
      [choices(state), state.maker && tools(state)],
      state.problem && h("p.trouble", { role: "alert" }, state.problem),
      !state.maker && empty("Choose a maker."),
      summary && [
        [summary.period, ...summary.notes].map((text) => h("p.note", text)),
        h("dl", summary.figures.map(([label, value]) => figure(label, amount(value)))),
        Object.entries(state.plots).map(plot),
      ],
    ),
    summary && [summary.sections.map(section), h("p.note", summary.caution)],
  ];
}

export default { title: "Scorecard", load: ({ maker }) => get("scorecard", { maker }), draw };
