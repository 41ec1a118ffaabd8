package api

import (
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"strconv"
	"strings"
	"sync"
	"testing"

	"github.com/santhosh-tekuri/jsonschema/v6"

	. "lakegate/test/harness"
)

// A description is the served OpenAPI document, ready to check replies.
type description struct {
	document any
	routes   *http.ServeMux
	// operations are by the patterns of routes.
	operations map[string]operation
}

type operation struct {
	id        string
	request   *jsonschema.Schema
	responses map[string]response
}

type response struct {
	body    *jsonschema.Schema
	headers Object
}

var served struct {
	sync.Once
	*description
}

func (l lake) description() *description {
	served.Do(func() {
		served.description = compile(l.t, decode(l.send(http.MethodGet, l.AdminURL+"/v1/openapi.json", "", nil).OK().Body))
	})
	return served.description
}

func compile(t testing.TB, document any) *description {
	compiler := jsonschema.NewCompiler()
	compiler.AssertFormat()
	Check(t, compiler.AddResource("urn:api", document))
	schemaIn := func(steps ...string) *jsonschema.Schema {
		steps = append(steps, "content", "application/json", "schema")
		if follow(document, steps) == nil {
			return nil
		}
		pointer := "urn:api#"
		for _, step := range steps {
			pointer += "/" + url.PathEscape(strings.ReplaceAll(step, "/", "~1"))
		}
		return compiler.MustCompile(pointer)
	}
	d := &description{document, http.NewServeMux(), map[string]operation{}}
	for path, methods := range document.(Object)["paths"].(Object) {
		for method, fields := range methods.(Object) {
			if method == "parameters" {
				continue
			}
			o := operation{fields.(Object)["operationId"].(string), schemaIn("paths", path, method, "requestBody"), map[string]response{}}
			for status, given := range fields.(Object)["responses"].(Object) {
				steps := []string{"paths", path, method, "responses", status}
				if reference, isShared := given.(Object)["$ref"].(string); isShared {
					steps = strings.Split(reference, "/")[1:]
				}
				headers, _ := follow(document, steps).(Object)["headers"].(Object)
				o.responses[status] = response{schemaIn(steps...), headers}
			}
			pattern := strings.ToUpper(method) + " " + strings.Replace(path, "{path}", "{path...}", 1)
			d.routes.Handle(pattern, http.NotFoundHandler())
			d.operations[pattern] = o
		}
	}
	return d
}

func (d *description) operationOf(method, path string) operation {
	address, _ := url.Parse(path) // it was sent
	_, pattern := d.routes.Handler(&http.Request{Method: method, URL: address})
	return d.operations[pattern]
}

// check holds a reply to the description, and also a plain JSON body that was taken.
func (d *description) check(method, path, sent string, r reply) error {
	o, status := d.operationOf(method, path), strconv.Itoa(r.Status)
	if r.Status >= 400 {
		status = "default"
		if o.id == "" {
			o = d.operationOf(http.MethodGet, "/v1/me")
		}
	}
	described, ok := o.responses[status]
	if !ok {
		return errors.New("it has no such status")
	}
	for name := range described.headers {
		if r.Header.Get(name) == "" && !strings.Contains(path, "dryRun") {
			return fmt.Errorf("the header %s is missing", name)
		}
	}
	if body := decode(sent); body != nil && r.Status < 300 && !strings.Contains(path, "bulkCreate") {
		if err := o.request.Validate(body); err != nil {
			return fmt.Errorf("the request: %w", err)
		}
	}
	switch {
	case r.Body == "" && (method != http.MethodGet && r.Status < 300 || described.body == nil):
		return nil
	case described.body == nil || !strings.HasPrefix(r.Header.Get("Content-Type"), "application/json"):
		return errors.New("it has no such body")
	}
	return described.body.Validate(decode(r.Body))
}

func TestTheDescriptionRefusesAReplyOfAnotherShape(t *testing.T) {
	t.Parallel()
	l := start(t, nil)
	r := l.as("admin").get(sales).want(200)
	r.Body = strings.Replace(r.Body, "displayName", "name", 1)
	if l.description().check(http.MethodGet, sales, "", r) == nil {
		t.Errorf("%s passes", r.Body)
	}
}
