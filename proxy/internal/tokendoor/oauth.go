package tokendoor

import (
	"crypto/sha256"
	"crypto/subtle"
	"encoding/json"
	"errors"
	"net/http"
	"net/url"
	"strings"
	"time"

	"lakegate/internal/fault"
	"lakegate/internal/lake"
	"lakegate/internal/secret"
)

var (
	errClient = fault.New(fault.Unauthenticated, "the client id and secret are not those of an access key")
	errGrant  = fault.New(fault.Invalid, "grant_type must be client_credentials")
)

// clientCredentials takes any resource or scope, since a token holds no permission to narrow.
func clientCredentials(c *call) error {
	form, err := c.form("")
	if err != nil {
		return err
	}
	if form.Get("grant_type") != "client_credentials" {
		return errGrant
	}
	if form.Has("user") || form.Has("item") || form.Has("via") {
		return fault.New(fault.Invalid, "an engine's credentials come from /_auth/engine")
	}
	session, err := c.authenticateClient(form)
	if err != nil {
		return err
	}
	credential, err := session.Issue(c.r.Context(), 0)
	if err != nil {
		return err
	}
	c.replyJSON(http.StatusOK, tokenReply(credential))
	return nil
}

func engineCredentials(c *call) error {
	form, err := c.form("")
	if err != nil {
		return err
	}
	var session *lake.Session
	if scheme, token, _ := strings.Cut(c.r.Header.Get("Authorization"), " "); strings.EqualFold(scheme, "Bearer") {
		session, err = c.lake.AuthenticateBearer(c.r.Context(), c.origin, token)
	} else {
		session, err = c.authenticateClient(form)
	}
	if err != nil {
		return err
	}
	if session, err = session.Delegate(form.Get("user"), form.Get("item"), form.Get("via")); err != nil {
		return err
	}
	credential, err := session.Issue(c.r.Context(), 0)
	if err != nil {
		return err
	}
	reply, key := tokenReply(credential), credential.Temporary
	reply["access_key_id"], reply["secret_access_key"], reply["session_token"] = key.ID, key.Secret.Reveal(), key.SessionToken.Reveal()
	c.replyJSON(http.StatusOK, reply)
	return nil
}

func tokenReply(credential lake.Credential) map[string]any {
	return map[string]any{
		"token_type": "Bearer", "access_token": credential.Bearer.Reveal(),
		"expires_in": int(time.Until(credential.Expires).Round(time.Second).Seconds()),
	}
}

func (c *call) authenticateClient(form url.Values) (*lake.Session, error) {
	pairs := [][2]string{{form.Get("client_id"), form.Get("client_secret")}}
	if id, password, ok := c.r.BasicAuth(); ok {
		if form.Has("client_secret") {
			return nil, fault.New(fault.Invalid, "the secret goes in the form or in the Authorization header, not in both")
		}
		// OAuth has both form-encoded in the header, and many clients send them as they are.
		pairs = [][2]string{{id, password}, {formDecoded(id), formDecoded(password)}}
	}
	return c.lake.Authenticate(c.origin, func(secretOf func(string) (secret.Text, bool)) (string, error) {
		for _, pair := range pairs {
			known, ok := secretOf(pair[0])
			want, got := sha256.Sum256([]byte(known.Reveal())), sha256.Sum256([]byte(pair[1]))
			if subtle.ConstantTimeCompare(want[:], got[:]) == 1 && ok {
				return pair[0], nil
			}
		}
		return "", errClient
	})
}

func formDecoded(text string) string {
	if decoded, err := url.QueryUnescape(text); err == nil {
		return decoded
	}
	return text
}

func failAsOAuth(c *call, err error) {
	kind, message := fault.Public(err)
	status, code := http.StatusServiceUnavailable, "temporarily_unavailable"
	switch {
	case errors.Is(err, errGrant):
		status, code = http.StatusBadRequest, "unsupported_grant_type"
	case kind == fault.Invalid:
		status, code = http.StatusBadRequest, "invalid_request"
	case kind == fault.Denied:
		status, code = http.StatusForbidden, "access_denied"
	case kind == fault.Unauthenticated:
		status, code = http.StatusUnauthorized, "invalid_client"
		c.w.Header().Set("WWW-Authenticate", `Basic realm="lakegate"`)
	}
	c.replyJSON(status, map[string]any{"error": code, "error_description": message})
}

func (c *call) replyJSON(status int, fields map[string]any) {
	body, _ := json.Marshal(fields) // strings and numbers
	c.reply(status, "application/json; charset=utf-8", body)
}
