// The latest lines of the audit log.
import { get } from "../lib/api.js";
import { form, h, icon, name } from "../lib/dom.js";
import { go, href } from "../lib/route.js";
import { badge, empty, heading, loaded, table, when } from "../lib/ui.js";

const usual = 100, most = 1000;

const aside = (...content) => h("small", {}, content);

const row = (entry) => h("tr", {},
  h("td", { class: "nowrap" }, when(entry.time, "medium")),
  h("td", { class: "nowrap" }, entry.caller ? name(entry.caller) : h("em", {}, "unknown"), entry.engine && aside("through ", name(entry.engine))),
  h("td", { class: "nowrap" }, entry.action, aside(entry.operation)),
  h("td", { class: "wide" }, name(entry.path), entry.shortcuts?.map(({ target }) => aside("→ ", name(target)))),
  h("td", {}, entry.allowed ? badge("read", icon("check"), "Allowed") : badge("denied", icon("close"), "Denied")),
  h("td", { title: entry.source }, h("code", { class: "nowrap" }, entry.rule),
    entry.role && aside("role ", name(entry.role)), entry.list && aside("list on ", name(entry.list)), entry.reason && aside(entry.reason)));

async function decisions({ principal, path, allowed, all }) {
  const { value } = await get("/v1/decisions", { principal, path, allowed, maxResults: all ? most : usual });
  if (!value.length) {
    return principal || path || allowed
      ? empty("pulse", "No recent decision matches", h("a", { href: href("decisions") }, "Clear the filters"))
      : empty("pulse", "No decisions yet", "They show here as clients make requests.");
  }
  return [
    table("Decisions", ["Time", "User", "Action", "Path", "Outcome", "Decided by"], h("tbody", {}, value.map(row))),
    h("div", { class: "more" },
      value.length === most && "The audit log has the older ones.",
      !all && value.length === usual && h("a", { class: "button", href: href("decisions", { principal, path, allowed, all: "true" }) }, "Show more")),
  ];
}

export function decisionsPage({ query }) {
  const text = (label, field, placeholder) =>
    h("label", { class: "field" }, label, h("input", { id: `filter-${field}`, name: field, value: query[field], placeholder, spellcheck: "false", autocapitalize: "none" }));
  return [
    heading("Decisions", "What the gateway allowed and denied lately, newest first."),
    form((fields) => go("decisions", fields), { class: "filters", role: "search" },
      text("User", "principal", "Anyone"),
      text("Path starts with", "path", "workspace/item/folder"),
      h("label", { class: "field" }, "Outcome",
        h("select", { id: "filter-allowed", name: "allowed", onchange: (event) => event.target.form.requestSubmit() },
          [["", "Any"], ["true", "Allowed"], ["false", "Denied"]].map(([value, label]) => h("option", { value, selected: value === query.allowed }, label)))),
      h("button", { id: "filter-apply", class: "primary" }, "Search")),
    loaded(() => decisions(query), { class: "card" }),
  ];
}
