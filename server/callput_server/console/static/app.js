// The frame: logging in, the tabs, and the loop that polls whichever view is showing.
//
// A view is { title, load(params), draw(data, params, status), drawn?(data) }.

import activity from "./activity.js";
import { get, logOut, post, Refused } from "./api.js";
import auctions from "./auctions.js";
import chain from "./chain.js";
import classes from "./classes.js";
import complex from "./complex.js";
import connections from "./connections.js";
import { dismiss, field } from "./dialog.js";
import { h, patch } from "./dom.js";
import dpm from "./dpm.js";
import { clock, compact, count, duration, NONE } from "./format.js";
import makers from "./makers.js";
import { here, link } from "./route.js";
import scorecard from "./scorecard.js";
import trades from "./trades.js";
import { button, figure, tag } from "./widgets.js";

const POLL_MS = 500;
const VIEWS = new Map(
  Object.entries({
    chain,
    trades,
    auctions,
    complex,
    makers,
    scorecard,
    dpm,
    connections,
    classes,
    activity,
  }),
);

const page = document.querySelector("#page");
const brand = h("span.brand", h("img", { src: "static/icon.svg", alt: "" }), "callput");
let operator = null;
let shown = { status: null, body: null };
let timer;
let polling = false;
let wanted = false;

/** One poll at a time, so a busy exchange is asked less often and answers never cross. */
async function poll() {
  wanted = true;
  if (polling) return;
  polling = true;
  clearTimeout(timer);
  try {
    while (wanted && operator && !document.hidden) {
      wanted = false;
      await pollOnce();
    }
  } finally {
    polling = false;
    timer = setTimeout(poll, POLL_MS);
  }
}

async function pollOnce() {
  const address = location.hash;
  const { name, params } = here();
  const view = VIEWS.get(name) ?? chain;
  const [status, data] = await Promise.allSettled([get("status"), view.load(params)]);
  const error = status.reason ?? data.reason;
  if (!operator || address !== location.hash) return;
  if (error?.status === 401) return drawDoor("The session has ended. Log in again.");
  if (error && !(error instanceof Refused && error.status < 500)) {
    return drawFrame(error instanceof Refused ? error.message : "The exchange does not answer");
  }
  const body = error
    ? h("p.empty", error.message, " ", h("a", { href: link(name) }, "Start again"))
    : view.draw(data.value, params, status.value);
  shown = { status: status.value, body: h("main", { key: name, class: `view-${name}` }, body) };
  drawFrame();
  if (!error) view.drawn?.(data.value);
}

function drawFrame(trouble) {
  const { status, body } = shown;
  const tab = ([name, { title }]) =>
    h("a", { href: link(name), "aria-current": name === here().name && "page" }, title);
  const asOf = status ? `. This is how it stood at ${clock(status.time_ns)}.` : ".";
  patch(
    page,
    h(
      "header.top",
      brand,
      h("nav", [...VIEWS].map(tab)),
      status && vitals(status),
      h("span.tools", h("span.note", operator), button("Log out", leave)),
    ),
    ...(status?.disk_warnings ?? []).map((text) => h("p.warning", { role: "status" }, text)),
    trouble && h("p.trouble", { role: "alert" }, trouble + asOf),
    body,
  );
}

function vitals(status) {
  const { last_second: last, classes } = status;
  return h(
    "dl.vitals",
    status.units_down?.length > 0 && tag(`unit ${status.units_down.join(", ")} down`, "halted"),
    status.journal_backed_up && tag("disk is behind", "halted"),
    classes.halted > 0 &&
      h("a", { href: link("classes") }, tag(`${classes.halted} halted`, "halted")),
    figure("requests/s", last ? compact(last.requests_per_s) : NONE),
    figure("p99", duration(last?.latency_p99_ns)),
    figure("series", count(status.series)),
    figure(status.trading_date, clock(status.time_ns)),
  );
}

function drawDoor(problem = "") {
  operator = null;
  shown = { status: null, body: null };
  dismiss();
  patch(
    page,
    h(
      "form.door",
      { onsubmit: enter },
      h("h1", brand),
      h("p", "The operator's console"),
      field("Login", "login", { required: true, autofocus: true, autocomplete: "username" }),
      field("Password", "password", { type: "password", autocomplete: "current-password" }),
      h("p.problem", { role: "alert" }, problem),
      h("button.primary", "Log in"),
      h("a", { href: "symbols.csv" }, "Cboe symbols (CSV)"),
    ),
  );
}

async function enter(event) {
  event.preventDefault();
  const given = Object.fromEntries(new FormData(event.target));
  try {
    operator = (await post("session", { ...given, cookie: true })).login;
    poll();
  } catch (error) {
    drawDoor(error instanceof Refused ? error.message : "The exchange does not answer.");
  }
}

async function leave() {
  operator = null;
  const unsure = "The exchange did not answer, so the session may still be open.";
  drawDoor(
    await logOut().then(
      () => "",
      (error) => (error.status === 401 ? "" : unsure),
    ),
  );
}

addEventListener("hashchange", poll);
addEventListener("refresh", poll);
document.addEventListener("visibilitychange", poll);
get("session").then(
  (session) => {
    operator = session.login;
    poll();
  },
  () => drawDoor(),
);
