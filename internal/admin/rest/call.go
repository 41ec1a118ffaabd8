package rest

import (
	"bytes"
	"context"
	"encoding/base64"
	"encoding/json"
	"errors"
	"io"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"

	"lakegate/internal/jsonfile"
	"lakegate/internal/lake"
	"lakegate/internal/policyedit"
	"lakegate/workspace"
)

// A call is one request on its way through the API.
type call struct {
	api   *API
	w     http.ResponseWriter
	r     *http.Request
	id    string
	route route
	// query has its names in lower case.
	query map[string]string
	// text is the body as it came, once it has been read.
	text    []byte
	maxBody int64
	// only is set on the routes for one type of item.
	only workspace.ItemType

	view    *policyedit.View
	session *lake.Session
	caller  *workspace.Principal
	// subject is what the call is about, for the audit log.
	subject string
}

func (c *call) context() context.Context { return c.r.Context() }

func (c *call) onlyReads() bool { return c.r.Method == http.MethodGet || c.r.Method == http.MethodHead }

func (c *call) param(name string) string { return c.query[strings.ToLower(name)] }

// checkQuery refuses what it does not know: a mistyped dryRun must not make a change.
func (c *call) checkQuery() error {
	values, err := url.ParseQuery(c.r.URL.RawQuery)
	if err != nil {
		return badParameter("the query is not properly encoded")
	}
	c.query = map[string]string{}
	known := strings.Fields(strings.ToLower(c.route.parameters))
	for name, given := range values {
		lower := strings.ToLower(name)
		if _, repeated := c.query[lower]; repeated || len(given) > 1 {
			return badParameter("the query parameter %q is repeated", name)
		}
		if !slices.Contains(known, lower) && c.route.pattern != "" {
			return badParameter("%s takes no query parameter %q", c.route.name, name)
		}
		c.query[lower] = given[0]
	}
	for _, flag := range []string{"dryRun", "diff", "hardDelete", "allowed"} {
		if value, given := c.query[strings.ToLower(flag)]; given && !strings.EqualFold(value, "true") && !strings.EqualFold(value, "false") {
			return badParameter("%s takes true or false", flag)
		}
	}
	return nil
}

func (c *call) flag(name string) bool { return strings.EqualFold(c.param(name), "true") }

// oneOf returns a value as the options spell it.
func oneOf(what, given string, options ...string) (string, error) {
	if i := slices.IndexFunc(options, func(option string) bool { return strings.EqualFold(option, given) }); i >= 0 {
		return options[i], nil
	}
	return "", badParameter("%s takes %s, not %q", what, strings.Join(options, ", "), given)
}

// A parsed body takes many times its size, so only those who manage roles may send
// one that holds a lakehouse's roles at the usual limits.
const (
	maxUsualBody = 1 << 20
	maxRolesBody = 32 << 20
)

// object returns the body, which is read as the policy's files are.
func (c *call) object() (body jsonfile.Object, err error) {
	if c.text == nil {
		if c.text, err = io.ReadAll(http.MaxBytesReader(c.w, c.r.Body, c.maxBody)); err != nil {
			if _, tooLarge := errors.AsType[*http.MaxBytesError](err); tooLarge {
				return nil, refusal(http.StatusRequestEntityTooLarge, "RequestBodyTooLarge", "this body has at most %d MiB", c.maxBody>>20)
			}
			return nil, badBody("the body was cut off")
		}
	}
	if len(bytes.TrimSpace(c.text)) == 0 {
		return nil, badBody("%s takes a JSON object as its body", c.route.name)
	}
	file := &jsonfile.File{Name: bodyName}
	standard, ok := file.Standard(c.text)
	if !ok {
		return nil, invalid(file.Problems)
	}
	err = json.Unmarshal(standard, &body)
	return body, err
}

// decode reads the body into a struct, and refuses a field that this lacks.
func (c *call) decode(into any) error {
	body, err := c.object()
	if err != nil {
		return err
	}
	decoder := json.NewDecoder(bytes.NewReader(jsonfile.Marshal(body)))
	decoder.DisallowUnknownFields()
	err = decoder.Decode(into)
	if mismatch, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
		return badBody("field %q cannot be a %s", mismatch.Field, mismatch.Value)
	} else if err != nil {
		return badBody("%s", strings.TrimPrefix(err.Error(), "json: "))
	}
	return nil
}

// reply sends a document, or no body for nil.
func (c *call) reply(status int, document any) error {
	if document == nil {
		c.w.WriteHeader(status)
		return nil
	}
	encoded, err := json.Marshal(document)
	if err != nil {
		return err
	}
	c.w.Header().Set("Content-Type", "application/json; charset=utf-8")
	c.w.WriteHeader(status)
	_, _ = c.w.Write(encoded) // the client may have gone
	return nil
}

// urlOf returns the address of a path of this API, whose segments are escaped already.
func (c *call) urlOf(path string) string {
	if c.r.TLS != nil {
		return "https://" + c.r.Host + path
	}
	return "http://" + c.r.Host + path
}

// A page is Fabric's form of a list.
type page[T any] struct {
	Value []T    `json:"value"`
	Token string `json:"continuationToken,omitempty"`
	URI   string `json:"continuationUri,omitempty"`
}

// paging returns the key to go on after, and the size of a page.
func (c *call) paging() (after string, size int, err error) {
	const usual, most = 500, 1000
	decoded, err := base64.RawURLEncoding.DecodeString(c.param("continuationToken"))
	if err != nil {
		return "", 0, badParameter("the continuation token is not one that this gateway gave")
	}
	if size = usual; c.param("maxResults") != "" {
		if size, err = strconv.Atoi(c.param("maxResults")); err != nil || size < 1 {
			return "", 0, badParameter("maxResults must be a whole number from 1 on")
		}
	}
	return string(decoded), min(size, most), nil
}

func (p *page[T]) continueAfter(c *call, key string) {
	p.Token = base64.RawURLEncoding.EncodeToString([]byte(key))
	query := url.Values{"continuationToken": {p.Token}}
	for name, values := range c.r.URL.Query() {
		if !strings.EqualFold(name, "continuationToken") {
			query[name] = values
		}
	}
	p.URI = c.urlOf(c.r.URL.EscapedPath() + "?" + query.Encode())
}

// pageOf cuts a page out of a whole list, whose keys are unique. If they are in
// order, the list may change between two pages.
func pageOf[T any](c *call, all []T, keyOf func(T) string) (p page[T], err error) {
	after, size, err := c.paging()
	if err != nil {
		return p, err
	}
	start := slices.IndexFunc(all, func(entry T) bool { return keyOf(entry) == after }) + 1
	if start == 0 && after != "" {
		if !slices.IsSortedFunc(all, func(a, b T) int { return strings.Compare(keyOf(a), keyOf(b)) }) {
			return p, refusal(http.StatusConflict, "Conflict", "the list has changed since the last page; start again")
		}
		start, _ = slices.BinarySearchFunc(all, after, func(entry T, key string) int { return strings.Compare(keyOf(entry), key) })
	}
	if p.Value = append([]T{}, all[start:min(start+size, len(all))]...); start+size < len(all) {
		p.continueAfter(c, keyOf(p.Value[size-1]))
	}
	return p, nil
}

func replyPage[T any](c *call, all []T, keyOf func(T) string) error {
	p, err := pageOf(c, all, keyOf)
	if err != nil {
		return err
	}
	return c.reply(http.StatusOK, p)
}

func replySorted[T any](c *call, all []T, keyOf func(T) string) error {
	slices.SortFunc(all, func(a, b T) int { return strings.Compare(keyOf(a), keyOf(b)) })
	return replyPage(c, all, keyOf)
}
