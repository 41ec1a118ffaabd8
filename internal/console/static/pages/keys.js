// The user's own access keys, and the settings that clients need.
import { get, getAll, post, request } from "../lib/api.js";
import { button, fill, form, h, icon, unseen } from "../lib/dom.js";
import { badge, confirmThen, copyButton, empty, heading, load, notice, problem, table, tabs, toast, when } from "../lib/ui.js";

const day = 24 * 60 * 60 * 1000;

function clientSettings(all) {
  const clients = tabs("Clients", all.map(({ client }) => client), (chosen) => {
    const text = h("pre", { tabindex: 0 }, all.find(({ client }) => client === chosen).settings);
    return h("div", { class: "snippet" }, copyButton(`settings for ${chosen}`, text), text);
  });
  clients.choose(all[0].client);
  return [clients.list, clients.panel];
}

function newKey(key) {
  const line = (label, value) => {
    const text = h("code", {}, value);
    return [h("dt", {}, label), h("dd", {}, text, copyButton(label.toLowerCase(), text))];
  };
  return notice("good", h("strong", {}, "Copy the secret now. "), "It is not shown again. The client settings below hold it until you leave this page.",
    h("dl", { class: "secret" }, line("Access key", key.id), line("Secret", key.secret)));
}

export function keysPage() {
  const [outcome, list, settings] = [h("div", { tabindex: -1 }), h("div"), h("div")];
  let shown, creating;
  const fail = (error) => fill(outcome, problem(error));
  const plainSettings = () => load(settings, async () => clientSettings((await get("/v1/me/clientSettings")).value));

  async function create({ days }) {
    if (creating) return;
    creating = true;
    await post("/v1/me/keys", { expires: new Date(Date.now() + days * day).toISOString() }).then((key) => {
      shown = key.id;
      fill(outcome, newKey(key));
      outcome.focus();
      load(settings, async () => clientSettings(key.clientSettings));
      load(list, keys);
    }, fail);
    creating = false;
  }

  const revoke = (id) => request("DELETE", `/v1/me/keys/${encodeURIComponent(id)}`).then(() => {
    if (id === shown) {
      fill(outcome);
      plainSettings();
    }
    toast(`Revoked ${id}.`);
    document.querySelector("h1").focus();
    load(list, keys);
  }, fail);

  const row = (key) => h("tr", {},
    h("th", { scope: "row" }, h("code", { class: "nowrap" }, key.id)),
    h("td", {}, badge(key.status === "active" ? "read" : "hidden", key.status)),
    h("td", { class: "nowrap", "data-label": "Created" }, when(key.created)),
    h("td", { class: "nowrap", "data-label": "Expires" }, key.expires ? when(key.expires) : "Never"),
    h("td", { class: "actions" }, key.status === "active" && button("Revoke",
      () => confirmThen("Revoke this key?", `Clients that use ${key.id} stop working at once.`, "Revoke key", () => revoke(key.id)),
      { class: "link danger", "aria-label": `Revoke ${key.id}` })));

  async function keys() {
    const { value } = await getAll("/v1/me/keys");
    if (!value.length) return empty("key", "No issued keys", "Create one to use the lake from Spark, DuckDB or an SDK. Keys written in principals.json are not listed.");
    return table("Access keys", ["Access key", "Status", "Created", "Expires", unseen("Actions")], h("tbody", {}, value.map(row)));
  }

  load(list, keys);
  plainSettings();
  return [
    heading("My keys", "A key signs requests as you, with whatever access you have at the time.",
      form(create, { class: "tools" },
        h("label", { class: "field" }, "Expires in", h("select", { name: "days" }, [1, 7, 30, 90].map((days) =>
          h("option", { value: days, selected: days === 30 }, days === 1 ? "1 day" : `${days} days`)))),
        h("button", { class: "primary" }, icon("plus"), "Create key"))),
    outcome,
    h("section", { class: "card" }, list),
    h("section", { class: "card" }, h("header", {}, h("h2", {}, "Client settings")), settings),
  ];
}
