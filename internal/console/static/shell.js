// The frame around every page: navigation, the account, and the banner.
import { request } from "./lib/api.js";
import { button, fill, h, icon, name } from "./lib/dom.js";
import { currentRoute, go, href } from "./lib/route.js";
import { notice } from "./lib/ui.js";
import { browsePage } from "./pages/browse.js";
import { decisionsPage } from "./pages/decisions.js";
import { gridPage } from "./pages/grid.js";
import { keysPage } from "./pages/keys.js";
import { rolesPage } from "./roles/page.js";

const pages = {
  browse: { title: "Browse", icon: "folder", render: browsePage, inWorkspace: true },
  roles: { title: "Roles", icon: "shield", render: rolesPage, inWorkspace: true },
  grid: { title: "Access grid", icon: "grid", render: gridPage, inWorkspace: true },
  decisions: { title: "Decisions", icon: "pulse", render: decisionsPage },
  keys: { title: "My keys", icon: "key", render: keysPage },
};
const pollEvery = 10_000;

function toggleTheme() {
  const root = document.documentElement.dataset;
  const system = matchMedia("(prefers-color-scheme: dark)").matches ? "dark" : "light";
  const next = (root.theme || system) === "dark" ? "light" : "dark";
  root.theme = next === system ? "" : next; // back to following the system
  localStorage.setItem("theme", root.theme);
}

function policyBanner({ valid, version, faults = [] }) {
  if (valid) return null;
  const place = (fault) => [fault.file, fault.line, fault.column].filter(Boolean).join(":");
  return notice("error",
    h("strong", {}, "The policy on disk is invalid. "),
    "The last good version, ", h("code", {}, version), ", stays in force, and nothing can be saved until the files are fixed.",
    faults.length > 0 && h("ul", {}, faults.map((fault) => h("li", {}, h("code", {}, place(fault)), " ", fault.message))));
}

export class Shell {
  #nav = h("nav", { "aria-label": "Pages" });
  #banner = h("div", { id: "banner" });
  #main = h("main", { tabindex: -1 });
  #leaving = new AbortController();
  #closing = new AbortController();

  constructor(me, signOut) {
    this.element = h("div", { class: "shell" },
      button("Skip to the content", () => this.#main.focus(), { class: "skip" }),
      h("header", { class: "sidebar" },
        h("div", { class: "brand" }, h("img", { src: "logo.svg", alt: "" }), "Lakegate"),
        this.#nav,
        h("div", { class: "account" },
          h("span", { class: "who" }, icon("User"), name(me.principal.displayName)),
          button(icon("moon"), toggleTheme, { class: "quiet", "aria-label": "Switch between light and dark", title: "Light or dark" }),
          button(icon("leave"), signOut, { class: "quiet", "aria-label": "Sign out", title: "Sign out" }))),
      h("div", { class: "content" }, this.#banner, this.#main));
    this.#adopt(me);
    this.timer = setInterval(() => this.#poll(), pollEvery);
    document.addEventListener("visibilitychange", () => this.#poll(), { signal: this.#closing.signal });
  }

  close() {
    clearInterval(this.timer);
    this.#closing.abort();
    this.#leaving.abort();
  }

  async #poll() {
    if (document.hidden) return;
    try {
      this.#adopt((await request("GET", "/v1/me", { quiet: true })).body);
    } catch (error) {
      // A new key's secret may be on show, so the sign-in page waits for the user's next step.
      if (error.status === 401) clearInterval(this.timer);
    }
  }

  #adopt(me) {
    const old = this.me;
    const changed = (part) => JSON.stringify(me[part]) !== JSON.stringify(old?.[part]);
    this.me = me;
    this.manages = me.isOperator || me.manages.length > 0;
    if (changed("policy")) fill(this.#banner, this.manages && policyBanner(me.policy));
    if (old && changed("manages")) this.#drawNav();
  }

  show() {
    const { page, query } = currentRoute();
    const spaces = this.me.manages.map((workspace) => workspace.displayName);
    const asked = pages[page]?.inWorkspace && query.path?.split("/")[0];
    this.workspace = [asked, this.workspace, spaces[0]].find((space) => spaces.includes(space));
    const first = !this.page;
    this.page = this.#offered().includes(page) ? page : this.#offered()[0];
    if (pages[this.page].inWorkspace && asked !== this.workspace) query.path = `${this.workspace}/`;

    this.#leaving.abort();
    this.#leaving = new AbortController();
    this.#drawNav();
    document.title = `${pages[this.page].title} · Lakegate`;
    // A filter that reloads its page keeps the focus. Otherwise it goes to the heading, as on a new page.
    const focused = document.activeElement?.id;
    fill(this.#main, pages[this.page].render({ me: this.me, workspace: this.workspace, query, signal: this.#leaving.signal }));
    (document.getElementById(focused) ?? this.#main.querySelector("h1")).focus();
    if (!first) this.#poll();
  }

  #offered() {
    return Object.keys(pages).filter((id) => id === "keys" || (pages[id].inWorkspace ? this.me.manages.length > 0 : this.manages));
  }

  #drawNav() {
    const change = (event) => go(pages[this.page].inWorkspace ? this.page : "browse", { path: `${event.target.value}/` });
    const focused = this.#nav.contains(document.activeElement) && document.activeElement.id;
    fill(this.#nav,
      this.workspace && h("label", { class: "field" }, "Workspace",
        h("select", { id: "workspace", onchange: change }, this.me.manages.map(({ displayName }) =>
          h("option", { value: displayName, selected: displayName === this.workspace }, displayName)))),
      h("ul", {}, this.#offered().map((id) => h("li", {},
        h("a", { href: href(id, pages[id].inWorkspace ? { path: `${this.workspace}/` } : {}), "aria-current": id === this.page && "page" },
          icon(pages[id].icon), pages[id].title)))));
    if (focused) document.getElementById(focused)?.focus();
  }
}
