// The parts that pages share.
import { button, fill, h, icon, name, newID, unseen } from "./dom.js";

export const heading = (title, summary, ...tools) =>
  h("div", { class: "heading" }, h("div", {}, h("h1", { tabindex: -1 }, title), h("p", {}, summary)), tools);

export const badge = (kind, ...content) => h("span", { class: `badge is-${kind}` }, content);

export const principal = ({ displayName, type }) =>
  h("span", { class: "entry", title: type }, icon(type), name(displayName), type !== "User" && unseen(` (${type})`));

export const notice = (kind, ...content) =>
  h("div", { class: `notice ${kind}`, role: kind === "error" ? "alert" : "status" },
    icon({ info: "info", good: "check" }[kind] ?? "alert"), h("div", {}, content));

export const problem = (error, retry) =>
  notice("error", error.message, error.requestID && h("small", {}, `Request ${error.requestID}`), retry && button("Try again", retry));

export const empty = (which, title, ...text) => h("div", { class: "empty" }, icon(which), h("strong", {}, title), h("p", {}, text));

export const loading = () => h("p", { class: "loading", role: "status" }, "Loading…");

export const table = (label, columns, body, attributes = {}) =>
  h("div", { class: "scroll" }, h("table", { "aria-label": label, ...attributes },
    h("thead", {}, h("tr", {}, columns.map((column) => h("th", { scope: "col" }, column)))), body));

export const when = (time, timeStyle = "short") =>
  h("time", { datetime: time, title: time }, new Date(time).toLocaleString(undefined, { dateStyle: "medium", timeStyle }));

// load fills a box with what make returns, or with its failure. Of several loads of one box, the last wins.
const latest = new WeakMap();
export async function load(box, make) {
  const turn = {};
  latest.set(box, turn);
  fill(box, loading());
  const content = await make().catch((error) => problem(error, () => load(box, make)));
  if (latest.get(box) === turn) fill(box, content);
}

export function loaded(make, attributes = {}) {
  const box = h("div", attributes);
  load(box, make);
  return box;
}

// more hands the first page to add, and returns a button that gets the rest, a page at a time.
export function more(first, next, add) {
  const box = h("div", { class: "more" });
  const take = (page) => {
    add(page.value);
    fill(box, page.continuationToken && button("Show more", () => fetchAfter(page.continuationToken)));
  };
  const fetchAfter = async (token) => {
    fill(box, loading());
    await next(token).then(take, (error) => fill(box, problem(error, () => fetchAfter(token))));
    box.querySelector("button")?.focus({ preventScroll: true });
  };
  take(first);
  return box;
}

// dialog opens a modal dialog. The browser holds the focus in it, and gives that back after.
export function dialog(title, body, actions) {
  const id = newID();
  const element = h("dialog", { "aria-labelledby": id, onclose: () => element.remove() },
    h("h2", { id, tabindex: -1, autofocus: true }, title), h("div", { class: "body" }, body), h("footer", {}, actions));
  document.querySelector("main").append(element);
  element.showModal();
  return element;
}

export function confirmThen(title, text, verb, act) {
  const agree = () => {
    asking.close();
    act();
  };
  const asking = dialog(title, h("p", {}, text), [button("Cancel", () => asking.close()), button(verb, agree, { class: "danger" })]);
}

// tabs returns a list of tabs, the panel that render fills, and a way to choose one.
export function tabs(label, names, render) {
  const panel = h("div", { role: "tabpanel", id: newID() });
  const choose = (chosen) => {
    all.forEach((tab, i) => {
      tab.ariaSelected = String(names[i] === chosen);
      tab.tabIndex = names[i] === chosen ? 0 : -1;
    });
    panel.setAttribute("aria-labelledby", all[names.indexOf(chosen)].id);
    fill(panel, render(chosen));
  };
  const onkeydown = (event) => {
    const at = all.indexOf(event.target);
    const to = { ArrowLeft: at - 1, ArrowRight: (at + 1) % all.length, Home: 0, End: -1 }[event.key];
    if (to === undefined) return;
    event.preventDefault();
    choose(names.at(to));
    all.at(to).focus();
  };
  const all = names.map((one) => button(one, () => choose(one), { role: "tab", id: newID(), "aria-controls": panel.id, onkeydown }));
  return { list: h("div", { role: "tablist", "aria-label": label }, all), panel, choose };
}

let toastTimer;
export function toast(text) {
  const box = document.getElementById("toast");
  fill(box, text);
  clearTimeout(toastTimer);
  toastTimer = setTimeout(() => fill(box), 4000);
}

// copyButton selects the text where there is no clipboard, as on plain HTTP.
export function copyButton(what, source) {
  const copy = async () => {
    try {
      await navigator.clipboard.writeText(source.textContent);
      toast(`Copied the ${what}.`);
    } catch {
      getSelection().selectAllChildren(source);
      toast(`The ${what} can be copied now: press Ctrl+C or ⌘C.`);
    }
  };
  return button([icon("copy"), "Copy"], copy, { class: "small", "aria-label": `Copy the ${what}` });
}
