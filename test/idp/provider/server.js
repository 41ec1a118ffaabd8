// Serves oidc-provider on loopback, prints its URL, and ends when standard input does.
// The arguments are the audience and the clients' secret. POST /rotate replaces the key.
import { generateKeyPairSync, randomUUID } from "node:crypto";
import { createServer } from "node:http";
import Provider from "oidc-provider";

const [audience, secret] = process.argv.slice(2);
const client = (id) => ({
  client_id: id, client_secret: secret, grant_types: ["client_credentials"], redirect_uris: [], response_types: [],
});

function withNewKey(issuer) {
  const key = generateKeyPairSync("rsa", { modulusLength: 2048 }).privateKey.export({ format: "jwk" });
  return new Provider(issuer, {
    clients: ["job", "stranger"].map(client),
    jwks: { keys: [{ ...key, kid: randomUUID() }] },
    cookies: { keys: [randomUUID()] },
    ttl: { ClientCredentials: 600 },
    extraTokenClaims: () => ({ groups: ["/analysts"] }),
    features: {
      devInteractions: { enabled: false },
      clientCredentials: { enabled: true },
      resourceIndicators: {
        defaultResource: () => audience,
        getResourceServerInfo: (_, resource) => ({ scope: "", audience: resource, accessTokenFormat: "jwt" }),
      },
    },
  }).callback();
}

let issuer, serve;
const server = createServer((request, response) => {
  if (request.method !== "POST" || request.url !== "/rotate") return serve(request, response);
  serve = withNewKey(issuer);
  response.end("{}");
});
server.listen(0, "127.0.0.1", () => {
  issuer = `http://127.0.0.1:${server.address().port}`;
  serve = withNewKey(issuer);
  console.log(issuer);
});
process.stdin.on("end", () => process.exit()).resume();
