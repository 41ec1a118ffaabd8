package console

import (
	"crypto/sha256"
	"crypto/subtle"
	"encoding/json"
	"net/http"
	"net/url"

	"lakegate/internal/auth/oidc"
	"lakegate/internal/fault"
	"lakegate/internal/lake"
	"lakegate/internal/secret"
	"lakegate/internal/telemetry"
)

const maxBody = 64 << 10

var errKey = fault.New(fault.Unauthenticated, "the id and secret are not those of an access key")

// A failure has the form of the REST API's.
type failure struct {
	Code      string `json:"errorCode"`
	Message   string `json:"message"`
	RequestID string `json:"requestId,omitempty"`
}

func (c *Console) endpoint(serve func(*http.Request, lake.Origin) (any, error)) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		origin := lake.Origin{Request: telemetry.RequestOf(r.Context()), Client: r.RemoteAddr, Operation: "ConsoleSignIn"}
		origin.Request.Name(protocol, origin.Operation)
		id := origin.Request.ID()
		w.Header().Set("RequestId", id)
		r.Body = http.MaxBytesReader(w, r.Body, maxBody)
		document, err := serve(r, origin)
		if err == nil {
			reply(w, http.StatusOK, document)
			return
		}
		switch kind, message := fault.Public(err); kind {
		case fault.Invalid:
			reply(w, http.StatusBadRequest, failure{"InvalidRequest", message, id})
		case fault.Unauthenticated:
			reply(w, http.StatusUnauthorized, failure{"Unauthorized", message, id})
		default:
			c.Log.Error("request failed", "requestId", id, "operation", origin.Operation, "error", err)
			reply(w, http.StatusServiceUnavailable, failure{"ServiceUnavailable", message, id})
		}
	})
}

func reply(w http.ResponseWriter, status int, document any) {
	w.Header().Set("Content-Type", "application/json; charset=utf-8")
	w.Header().Set("Cache-Control", "no-store")
	w.WriteHeader(status)
	_ = json.NewEncoder(w).Encode(document) // the client may have gone
}

// decode quotes nothing of a body, which holds secrets.
func decode(r *http.Request, into any) error {
	if json.NewDecoder(r.Body).Decode(into) != nil {
		return fault.New(fault.Invalid, "the body must be a JSON object of at most %d KiB", maxBody>>10)
	}
	return nil
}

func (c *Console) listIssuers(*http.Request, lake.Origin) (any, error) {
	return map[string]any{"value": c.Lake.SignInIssuers()}, nil
}

func (c *Console) signInByKey(r *http.Request, origin lake.Origin) (any, error) {
	var asked struct{ ID, Secret string }
	if err := decode(r, &asked); err != nil {
		return nil, err
	}
	session, err := c.Lake.Authenticate(origin, func(secretOf func(string) (secret.Text, bool)) (string, error) {
		known, ok := secretOf(asked.ID)
		want, got := sha256.Sum256([]byte(known.Reveal())), sha256.Sum256([]byte(asked.Secret))
		if subtle.ConstantTimeCompare(want[:], got[:]) != 1 || !ok {
			return "", errKey
		}
		return asked.ID, nil
	})
	if err != nil {
		return nil, err
	}
	return issue(r, session)
}

// beginAtIssuer is told the console's address, which only the browser knows behind a proxy.
// The issuer holds it to the client's registration.
func (c *Console) beginAtIssuer(r *http.Request, _ lake.Origin) (any, error) {
	var asked struct{ Issuer, RedirectURI string }
	if err := decode(r, &asked); err != nil {
		return nil, err
	}
	if back, err := url.Parse(asked.RedirectURI); err != nil || back.Path != root {
		return nil, fault.New(fault.Invalid, "redirectUri must be the console's address")
	}
	attempt := oidc.NewAttempt(asked.RedirectURI)
	address, err := c.Lake.SignInURL(r.Context(), asked.Issuer, attempt)
	return map[string]any{"url": address, "attempt": attempt}, err
}

func (c *Console) signInByCode(r *http.Request, origin lake.Origin) (any, error) {
	var asked struct {
		Issuer  string
		Attempt oidc.Attempt
		lake.Answer
	}
	if err := decode(r, &asked); err != nil {
		return nil, err
	}
	session, err := c.Lake.AuthenticateCode(r.Context(), origin, asked.Issuer, asked.Attempt, asked.Answer)
	if err != nil {
		return nil, err
	}
	return issue(r, session)
}

func issue(r *http.Request, session *lake.Session) (any, error) {
	credential, err := session.Issue(r.Context(), 0)
	return map[string]any{"token": credential.Bearer.Reveal()}, err
}
