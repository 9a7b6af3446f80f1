// Where the page is lives in its address, so that any view can be bookmarked or sent on.

import { queryOf } from "./api.js";

export function here() {
  const [name, query] = location.hash.slice(1).split("?");
  return { name: name || "chain", params: Object.fromEntries(new URLSearchParams(query)) };
}

export const link = (name, params = {}) => `#${name}${queryOf(params)}`;

/** This view, with some parameters changed. */
export const linkWith = (changes) => link(here().name, { ...here().params, ...changes });

export function go(address) {
  location.hash = address;
}

/** Ask for a poll now, ahead of the next one that is due. */
export function refresh() {
  dispatchEvent(new Event("refresh"));
}
