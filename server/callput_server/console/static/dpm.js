// The DPM program: today's scoreboard, the firms, and the register with its form for decisions.

import { get, post } from "./api.js";
import { ask, field } from "./dialog.js";
import { h } from "./dom.js";
import { clock, count, day, duration, percent } from "./format.js";
import { linkWith } from "./route.js";
import { button, instrument, meter, note, pager, panel, table, tag } from "./widgets.js";

let program = null; // the kinds of decision, which never change

function decide(kind = "apply", known = {}) {
  const { kinds, terms } = program;
  const term = (required) => (name) =>
    field(required ? name : `${name} (optional)`, name, {
      required,
      help: terms[name],
      value: known[name],
    });
  ask({
    title: "Record a decision",
    text: "It is journalled under your login, and takes effect at once.",
    fields({ kind: chosen = kind }) {
      const { summary, required, optional } = kinds[chosen];
      return [
        field("Kind", "kind", {
          tag: "select",
          options: Object.keys(kinds),
          value: chosen,
          help: summary,
        }),
        h("div.fields.terms", required.map(term(true)), optional.map(term(false))),
        field("Reason", "reason", { tag: "textarea", required: true }),
      ];
    },
    verb: "Record",
    async send({ kind, reason, ...rest }) {
      const given = Object.entries(rest).filter(([, text]) => text.trim());
      const { number } = await post("decide", { kind, reason, terms: Object.fromEntries(given) });
      return `Recorded as decision ${number}`;
    },
  });
}

const verdict = (one) => (one.quoting_passes && !one.late_openings ? "good" : "bad");
const dollars = (amount) => `$${count(amount)}`;

const SCOREBOARD = [
  ["Class", (one) => h("b", one.class)],
  ["DPM", (one) => h("span", { title: `firm ${one.firm}` }, one.acronym)],
  [
    "Today",
    (one) =>
      h(
        "span",
        { title: `measured at ${clock(one.measured_ns)}` },
        tag(verdict(one) === "good" ? "passing" : "failing", verdict(one)),
      ),
  ],
  [
    "Series quoted 90% of the time",
    (one) => [
      meter(one.qualifying / (one.series || 1), one.quoting_passes ? "good" : "bad"),
      `${count(one.qualifying)} of ${count(one.series)}`,
    ],
  ],
  ["Late openings", (one) => count(one.late_openings), "number"],
  [
    "Commitments",
    (one) => (one.committed_ns === null ? null : percent(one.committed_ns, one.open_ns)),
    "number",
  ],
  [
    "Entitlement",
    (one) => one.entitlement?.map((rate) => `${rate}%`).join(" / ") ?? "none",
    "number",
  ],
];

const AT_RISK = [
  ["Series", (one) => instrument(one.symbol)],
  ["Quoted", (one) => percent(one.quoted_ns, one.open_ns), "number"],
  ["Open for", (one) => duration(one.open_ns), "number"],
  [
    "Opening took",
    (one) => (one.opening_delay_ns ? duration(one.opening_delay_ns) : null),
    "number",
  ],
];

const APPROVALS = { approved: "good", applied: "warning", terminated: "bad", lapsed: "bad" };

const permits = (one) =>
  one.permits_held === null
    ? null
    : h(
        "span",
        { class: one.permits_needed > one.permits_held && "ask" },
        `${one.permits_needed} of ${one.permits_held}`,
      );

const FIRMS = [
  ["Firm", (one) => h("b", one.firm)],
  [
    "As a DPM",
    ({ dpm }) => dpm && [tag(dpm.status, APPROVALS[dpm.status]), dpm.interim && tag("interim")],
  ],
  ["Lapses", ({ dpm }) => dpm?.lapses_on && day(dpm.lapses_on)],
  [
    "Classes",
    ({ dpm, classes }) => (dpm?.max_classes ? `${classes} of ${dpm.max_classes}` : classes),
    "number",
  ],
  ["Permits used", permits, "number"],
  ["Cost", (one) => one.cost, "number"],
  [
    "Conditions and shortfalls",
    (one) => [one.dpm?.conditions, " ", h("span.ask", one.shortfalls.join("; "))],
    "wraps",
  ],
];

const settle = (one) =>
  h(
    "span.tools",
    ["fine", "refer", "excuse"].map((kind) =>
      button(kind[0].toUpperCase() + kind.slice(1), () => decide(kind, { offence: one.number })),
    ),
  );

const REGISTERS = {
  decisions: [
    ["No.", (one) => one.number, "number"],
    ["When", (one) => note(`${day(one.trading_date)} ${clock(one.time_ns)}`)],
    ["By", (one) => one.by],
    ["Kind", (one) => [h("b", one.kind), " ", one.status && tag(one.status, "warning")]],
    [
      "Terms",
      (one) => Object.entries(one.terms).map(([name, text]) => [note(`${name} `), text, " "]),
      "wraps",
    ],
    ["Reason", (one) => one.reason, "wraps"],
  ],
  offences: [
    ["No.", (one) => one.number, "number"],
    ["Day", (one) => day(one.trading_date)],
    ["Firm", (one) => h("b", one.firm)],
    ["Class", (one) => one.class],
    ["In the period", (one) => one.ordinal, "number"],
    ["Fine range", (one) => [...new Set(one.fine_range)].map(dollars).join(" to ")],
    [
      "Outcome",
      (one) => [
        tag(one.outcome, one.outcome === "open" ? "warning" : "plain"),
        one.amount > 0 && ` ${dollars(one.amount)}`,
      ],
    ],
    ["", (one) => (one.outcome === "open" ? settle(one) : ""), "number"],
  ],
  alerts: [
    [
      "When",
      (one) => note(`${new Date(one.time_ns / 1e6).toDateString().slice(4)} ${clock(one.time_ns)}`),
    ],
    ["Firm", (one) => h("b", one.firm)],
    ["Alert", (one) => one.text, "wraps"],
  ],
};

async function load(params) {
  program ??= await get("program");
  const names = Object.keys(REGISTERS);
  const chosen = names.includes(params.register) ? params.register : names[0];
  // Of the registers that are not showing, only the size is needed.
  const part = (name) => (name === chosen ? { first: params.entry } : { rows: 1 });
  const [scoreboard, firms, ...pages] = await Promise.all([
    get("scoreboard", { first: params.first }),
    get("firms", { first: params.firm }),
    ...names.map((name) => get(name, part(name))),
  ]);
  return {
    scoreboard,
    firms,
    chosen,
    registers: new Map(names.map((name, n) => [name, pages[n]])),
  };
}

function draw({ scoreboard, firms, chosen, registers }) {
  const tab = ([name, { total }]) =>
    h(
      "a",
      {
        href: linkWith({ register: name, entry: null }),
        "aria-current": name === chosen && "true",
      },
      `${name} ${count(total)}`,
    );
  const register = registers.get(chosen);
  const tools = [
    h("nav.pills", [...registers].map(tab)),
    pager(register, "entry"),
    h(
      "span.tools",
      button("Record a decision", () => decide(), { class: "primary" }),
    ),
  ];
  const atRisk = scoreboard.rows.flatMap((one) => one.at_risk);
  return [
    panel(
      "Scoreboard",
      pager(scoreboard),
      table(SCOREBOARD, scoreboard.rows, "No class has a DPM."),
    ),
    panel(
      "At risk",
      note("the worst of each class"),
      table(AT_RISK, atRisk, "No series is at risk."),
    ),
    panel("Firms", pager(firms, "firm"), table(FIRMS, firms.rows, "No firm makes markets.")),
    panel("Register", tools, table(REGISTERS[chosen], register.rows, `There are no ${chosen}.`)),
  ];
}

export default { title: "DPM", load, draw };
