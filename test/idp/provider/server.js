// Serves oidc-provider on loopback, prints its URL, and ends when standard input does.
// The arguments are the audience and the clients' secret. POST /rotate replaces the key.
// POST /register?URI adds the clients that send a browser back there: "console", and "public" with no secret.
import { generateKeyPairSync, randomUUID } from "node:crypto";
import { createServer } from "node:http";
import { text } from "node:stream/consumers";
import Provider from "oidc-provider";

const [audience, secret] = process.argv.slice(2);
const client = (id) => ({
  client_id: id, client_secret: secret, grant_types: ["client_credentials"], redirect_uris: [], response_types: [],
});

const browserClients = [];

function withNewKey(issuer) {
  const key = generateKeyPairSync("rsa", { modulusLength: 2048 }).privateKey.export({ format: "jwk" });
  return new Provider(issuer, {
    clients: [...["job", "stranger"].map(client), ...browserClients],
    findAccount: (_, sub) => ({ accountId: sub, claims: () => ({ sub, groups: ["/analysts"] }) }),
    claims: { openid: ["sub"], groups: ["groups"] },
    conformIdTokenClaims: false,
    pkce: { required: () => true },
    renderError: (context, error) => (context.body = error),
    jwks: { keys: [{ ...key, kid: randomUUID() }] },
    cookies: { keys: [randomUUID()] },
    ttl: { ClientCredentials: 600 },
    extraTokenClaims: () => ({ groups: ["/analysts"] }),
    features: {
      devInteractions: { enabled: false },
      clientCredentials: { enabled: true },
      resourceIndicators: {
        defaultResource: (_, { grantTypes }) => (grantTypes.includes("client_credentials") ? audience : undefined),
        getResourceServerInfo: (_, resource) => ({ scope: "", audience: resource, accessTokenFormat: "jwt" }),
      },
    },
  });
}

// The provider's own sign-in page loads fonts from the internet. This one takes any name, and "nobody" declines.
async function signIn(request, response) {
  if (request.method === "GET") {
    return response.setHeader("Content-Type", "text/html").end('<link rel="icon" href="data:,"><form method="post"><input name="login"></form>');
  }
  const accountId = new URLSearchParams(await text(request)).get("login");
  if (accountId === "nobody") return provider.interactionFinished(request, response, { error: "access_denied", error_description: "the user declined" });
  const { params } = await provider.interactionDetails(request, response);
  const grant = new provider.Grant({ accountId, clientId: params.client_id });
  grant.addOIDCScope(params.scope);
  return provider.interactionFinished(request, response, { login: { accountId }, consent: { grantId: await grant.save() } });
}

let issuer, provider;
const server = createServer((request, response) => {
  const [path, query] = request.url.split("?");
  if (path.startsWith("/interaction/")) return signIn(request, response);
  if (request.method !== "POST" || !["/rotate", "/register"].includes(path)) return provider.callback()(request, response);
  if (path === "/register") {
    const redirect_uris = [decodeURIComponent(query)];
    browserClients.push({ client_id: "console", client_secret: secret, redirect_uris }, { client_id: "public", token_endpoint_auth_method: "none", redirect_uris });
  }
  provider = withNewKey(issuer);
  response.end("{}");
});
server.listen(0, "127.0.0.1", () => {
  issuer = `http://127.0.0.1:${server.address().port}`;
  provider = withNewKey(issuer);
  console.log(issuer);
});
process.stdin.on("end", () => process.exit()).resume();
