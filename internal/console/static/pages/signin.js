// Signing in, by access key or at an issuer. Either way the gateway's own token comes of it.
import { get, post, session } from "../lib/api.js";
import { button, fill, form, h, name } from "../lib/dom.js";
import { notice, problem } from "../lib/ui.js";

async function beginAtIssuer(issuer) {
  const { url, attempt } = await post("auth/begin", { issuer, redirectUri: location.origin + location.pathname });
  sessionStorage.setItem("attempt", JSON.stringify({ issuer, attempt, hash: location.hash }));
  location.assign(url);
}

// finishAtIssuer takes an issuer's answer out of the address, if there is one.
export async function finishAtIssuer() {
  const answer = Object.fromEntries(new URLSearchParams(location.search));
  if (!answer.code && !answer.error) return;
  const begun = JSON.parse(sessionStorage.getItem("attempt"));
  sessionStorage.removeItem("attempt");
  history.replaceState(null, "", location.pathname + (begun?.hash ?? ""));
  if (!begun || begun.attempt.state !== answer.state) {
    if (session.token) return; // a stray link signs nobody out
    throw new Error("That sign-in was not begun in this tab. Try again.");
  }
  if (answer.error) throw new Error(`${begun.issuer} did not sign you in: ${answer.error_description ?? answer.error}`);
  session.token = (await post("auth/code", { issuer: begun.issuer, attempt: begun.attempt, code: answer.code, iss: answer.iss })).token;
}

export function signInPage(done, why) {
  const message = h("div", {}, why && notice(why.kind, why.text));
  const fail = (error) => fill(message, problem(error));
  const byKey = ({ id, secret }) => post("auth/key", { id: id.trim(), secret }).then(({ token }) => {
    session.token = token;
    done();
  }, fail);

  const issuers = h("div", { class: "issuers" });
  get("auth/issuers").then(({ value }) => value.length && fill(issuers,
    h("p", { class: "or" }, "or"),
    value.map((issuer) => button(h("span", {}, "Continue with ", name(issuer)), () => beginAtIssuer(issuer).catch(fail)))), fail);

  return h("main", { class: "signin" },
    h("div", { class: "brand" }, h("img", { src: "logo.svg", alt: "" }), "Lakegate"),
    h("div", { class: "card" },
      h("h1", {}, "Sign in"),
      message,
      form(byKey, {},
        h("label", { class: "field" }, "Access key", h("input", { name: "id", required: true, autocomplete: "username", autocapitalize: "none", spellcheck: "false" })),
        h("label", { class: "field" }, "Secret", h("input", { name: "secret", type: "password", required: true, autocomplete: "current-password" })),
        h("button", { class: "primary" }, "Sign in")),
      issuers),
    h("p", {}, "You stay signed in for this tab only."));
}
