// A page and its settings are in the fragment, so that any view can be linked to.
import { queryOf } from "./api.js";

export const href = (page, query = {}) => [`#/${page}`, queryOf(query)].filter(Boolean).join("?");

export function go(page, query) {
  if (location.hash === href(page, query)) dispatchEvent(new HashChangeEvent("hashchange"));
  else location.hash = href(page, query);
}

export function currentRoute() {
  const [, page, query] = location.hash.match(/^#\/(\w+)\??(.*)$/s) ?? [];
  return { page, query: Object.fromEntries(new URLSearchParams(query)) };
}
