// An edit of one lakehouse's roles. It outlasts the page, a reload and a new sign-in, until it is saved or discarded.
import { getAll, itemsOf, request } from "../lib/api.js";
import { rebase } from "./model.js";
import { format, parse } from "./text.js";

const prefix = "draft ";
// sessionStorage may be too small for a draft, and is then only a second home.
const inMemory = new Map();

export function dropDrafts() {
  inMemory.clear();
  for (const key of Object.keys(sessionStorage)) if (key.startsWith(prefix)) sessionStorage.removeItem(key);
}

export class Draft {
  onChange() {}

  constructor(me, workspace, item) {
    this.url = `${itemsOf(workspace)}/${item.id}/dataAccessRoles`;
    this.key = `${prefix}${me.principal.id} ${item.id}`;
  }

  get isDirty() {
    return this.text !== this.base;
  }

  // stored returns the roles in force: base is their text.
  async stored() {
    const { value, etag } = await getAll(this.url);
    for (const role of value) delete role.eTag;
    return { base: format({ value }), etag };
  }

  async open() {
    const current = await this.stored();
    const kept = inMemory.get(this.key) ?? JSON.parse(sessionStorage.getItem(this.key));
    Object.assign(this, kept ?? { ...current, text: current.base });
  }

  async reset() {
    Object.assign(this, await this.stored());
    this.set(this.base);
  }

  set(text) {
    this.text = text;
    inMemory.delete(this.key);
    sessionStorage.removeItem(this.key);
    if (this.isDirty) {
      const kept = { text, base: this.base, etag: this.etag };
      inMemory.set(this.key, kept);
      try {
        sessionStorage.setItem(this.key, JSON.stringify(kept));
      } catch {
        // It is in memory.
      }
    }
    this.onChange();
  }

  async #put(options) {
    return (await request("PUT", this.url, { body: this.text, ...options })).body;
  }

  check = () => this.#put({ query: { dryRun: true } });
  preview = () => this.#put({ query: { dryRun: true, diff: true }, etag: this.etag });

  async save() {
    await this.#put({ etag: this.etag });
    this.base = this.text;
    this.set(this.text);
  }

  // combinedWith returns this edit on top of someone else's, or undefined if the text cannot be read.
  combinedWith(current) {
    const mine = parse(this.text);
    if (!mine) return undefined;
    const { roles, clashes } = rebase(parse(this.base).value, mine.value, parse(current.base).value);
    const adopt = () => {
      Object.assign(this, current);
      this.set(format({ ...mine, value: roles }));
    };
    return { clashes, adopt };
  }
}
