package api

import (
	"encoding/json"
	"fmt"
	"net/http"
	"net/url"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"testing"

	. "lakegate/test/harness"
)

// A caller sends calls with one token. It is safe in any goroutine.
type caller struct {
	lake
	token string
}

func (l lake) as(name string) caller {
	l.t.Helper()
	return l.withKey(name, SecretOf(name))
}

func (l lake) withKey(id, secret string) caller {
	l.t.Helper()
	return l.signIn("/_auth/oauth2/v2.0/token", url.Values{"grant_type": {"client_credentials"}, "client_id": {id}, "client_secret": {secret}})
}

func (l lake) signIn(path string, form url.Values) caller {
	l.t.Helper()
	r := l.send(http.MethodPost, l.URL+path, form.Encode(), Pairs{"Content-Type": "application/x-www-form-urlencoded"})
	return caller{l, r.want(200).text("access_token")}
}

func (l lake) send(method, address, body string, header Pairs) reply {
	r, err := http.NewRequestWithContext(l.t.Context(), method, address, strings.NewReader(body))
	Check(l.t, err)
	for name, value := range header {
		r.Header.Set(name, value)
	}
	return reply{l.s3("").Do(r), l.t}
}

func encode(body any) string {
	if text, isText := body.(string); isText || body == nil {
		return text
	}
	text, _ := json.MarshalIndent(body, "", " ") // maps, lists and text
	return string(text)
}

// call sends a body that is text as it is, and any other as JSON.
func (c caller) call(method, path string, body any, header ...Pairs) reply {
	c.t.Helper()
	all := append(header, Pairs{})[0]
	if c.token != "" {
		all["Authorization"] = "Bearer " + c.token
	}
	r := c.send(method, c.AdminURL+path, encode(body), all)
	if err := c.description().check(method, path, encode(body), r); err != nil {
		c.t.Errorf("%s %s got %d %.400s, against the description: %v", method, path, r.Status, r.Body, err)
	}
	return r
}

func (c caller) get(path string, header ...Pairs) reply {
	return c.call(http.MethodGet, path, nil, header...)
}

func (c caller) post(path string, body any, header ...Pairs) reply {
	return c.call(http.MethodPost, path, body, header...)
}

func (c caller) put(path string, body any, header ...Pairs) reply {
	return c.call(http.MethodPut, path, body, header...)
}

func (c caller) patch(path string, body any) reply { return c.call(http.MethodPatch, path, body) }

func (c caller) delete(path string, header ...Pairs) reply {
	return c.call(http.MethodDelete, path, nil, header...)
}

type reply struct {
	*Reply
	t testing.TB
}

func (r reply) want(status int, code ...string) reply {
	r.t.Helper()
	r.Want(status, code...)
	return r
}

func decode(text string) (value any) {
	_ = json.Unmarshal([]byte(text), &value) // anything else is nil
	return value
}

// at follows fields and indexes, with dots between. A * goes through a whole list.
func (r reply) at(path string) any {
	return follow(decode(r.Body), strings.FieldsFunc(path, func(c rune) bool { return c == '.' }))
}

func follow(value any, steps []string) any {
	if len(steps) == 0 {
		return value
	}
	switch value := value.(type) {
	case Object:
		return follow(value[steps[0]], steps[1:])
	case []any:
		all := make([]any, len(value))
		for i := range value {
			if all[i] = follow(value[i], steps[1:]); strconv.Itoa(i) == steps[0] {
				return all[i]
			}
		}
		if steps[0] == "*" {
			return all
		}
	}
	return nil
}

func (r reply) text(path string) string { return fmt.Sprint(r.at(path)) }

// column returns one field of each entry of a list.
func (r reply) column(field string) (texts []string) {
	r.t.Helper()
	entries, _ := r.want(200).at("value.*." + field).([]any)
	for _, entry := range entries {
		texts = append(texts, fmt.Sprint(entry))
	}
	return texts
}

func (r reply) wantColumn(field string, texts ...string) reply {
	r.t.Helper()
	if got := r.column(field); !slices.Equal(got, texts) {
		r.t.Errorf("got %s %q, want %q", field, got, texts)
	}
	return r
}

// has fails the test unless a part of the reply is the same JSON as a value.
func (r reply) has(path string, value any) reply {
	r.t.Helper()
	wanted, _ := json.Marshal(value)
	if !reflect.DeepEqual(r.at(path), decode(string(wanted))) {
		r.t.Errorf("%q is not %s in %d %s", path, wanted, r.Status, r.Body)
	}
	return r
}

func (r reply) tells(text string) reply {
	r.t.Helper()
	r.WantText(text)
	return r
}

// keeps fails the test if the reply holds a text.
func (r reply) keeps(text string) reply {
	r.t.Helper()
	if strings.Contains(r.Body+fmt.Sprint(r.Header), text) {
		r.t.Errorf("%q is in %d %s", text, r.Status, r.Body)
	}
	return r
}
