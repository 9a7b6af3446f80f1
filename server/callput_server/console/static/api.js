// The JSON API. Paths are relative, and the session is a cookie that scripts cannot read.

const PATIENCE_MS = 10_000;

export class Refused extends Error {
  constructor(status, { code, text }) {
    super(text);
    Object.assign(this, { status, code });
  }
}

export function queryOf(values) {
  const given = Object.entries(values).filter(([, value]) => (value ?? "") !== "");
  return given.length ? `?${new URLSearchParams(given)}` : "";
}

async function call(path, options) {
  const signal = AbortSignal.timeout(PATIENCE_MS);
  const response = await fetch(`api/${path}`, { ...options, signal });
  const body = await response.json();
  if (!response.ok) throw new Refused(response.status, body);
  return body;
}

export const get = (view, query = {}) => call(view + queryOf(query));

export const post = (action, body) =>
  call(action, {
    method: "POST",
    headers: { "Content-Type": "application/json" },
    body: JSON.stringify(body),
  });

export const logOut = () => call("session", { method: "DELETE" });
