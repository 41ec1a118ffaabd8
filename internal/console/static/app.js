// Chooses between the sign-in page and the rest, and follows the address.
import { get, session } from "./lib/api.js";
import { button, h } from "./lib/dom.js";
import { problem } from "./lib/ui.js";
import { finishAtIssuer, signInPage } from "./pages/signin.js";
import { dropDrafts } from "./roles/draft.js";
import { Shell } from "./shell.js";

const app = document.getElementById("app");
let shell;

function askToSignIn(why) {
  shell?.close();
  shell = undefined;
  session.token = null;
  document.title = "Sign in · Lakegate";
  app.replaceChildren(signInPage(start, why));
  app.querySelector("input").focus();
}

function signOut() {
  dropDrafts();
  history.replaceState(null, "", location.pathname);
  askToSignIn();
}

async function start() {
  if (!session.token) return askToSignIn();
  try {
    const me = await get("/v1/me");
    shell?.close();
    shell = new Shell(me, signOut);
    app.replaceChildren(shell.element);
    shell.show();
  } catch (error) {
    if (session.token) app.replaceChildren(h("main", { class: "signin" }, problem(error, start), button("Sign out", signOut)));
  }
}

// The address and any draft stay, so signing in leads back to the same place.
session.onEnd = () => askToSignIn({ kind: "info", text: "Your sign-in has ended. Sign in again to carry on; unsaved edits are kept." });
addEventListener("hashchange", () => shell?.show());
finishAtIssuer().then(start, (error) => askToSignIn({ kind: "error", text: error.message }));
