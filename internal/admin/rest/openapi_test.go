package rest

import (
	"encoding/json"
	"maps"
	"path"
	"regexp"
	"slices"
	"strings"
	"testing"

	"lakegate/internal/jsonfile"
)

func described(t *testing.T) (whole jsonfile.Object) {
	t.Helper()
	text, sound := new(jsonfile.File).Standard(description()) // which refuses a repeated path or schema
	if !sound || json.Unmarshal(text, &whole) != nil {
		t.Fatal("the description is not sound JSON")
	}
	return whole
}

func signature(pattern, name string, inPath, inQuery []string) string {
	return strings.Join(slices.Concat([]string{strings.Replace(pattern, "...}", "}", 1), name}, inPath, []string{"?"}, slices.Sorted(slices.Values(inQuery))), " ")
}

func TestTheDescriptionHasExactlyTheRoutes(t *testing.T) {
	served := map[string]bool{}
	for _, route := range routes() {
		var inPath []string
		for _, match := range regexp.MustCompile(`\{(\w+)`).FindAllStringSubmatch(route.pattern, -1) {
			inPath = append(inPath, match[1])
		}
		served[signature(route.pattern, route.name, inPath, strings.Fields(route.parameters))] = true
	}
	whole := described(t)
	paths, shared := whole.Object("paths"), whole.Object("components").Object("parameters")
	for _, entry := range paths {
		methods := paths.Object(entry.Name)
		for _, method := range methods.With("parameters", nil) {
			operation, names := methods.Object(method.Name), map[string][]string{}
			for _, reference := range append(methods.Objects("parameters"), operation.Objects("parameters")...) {
				parameter := shared.Object(path.Base(reference.Text("$ref")))
				names[parameter.Text("in")] = append(names[parameter.Text("in")], parameter.Text("name"))
			}
			got := signature(strings.ToUpper(method.Name)+" "+entry.Name, operation.Text("operationId"), names["path"], names["query"])
			if !served[got] {
				t.Errorf("described and not served: %s", got)
			}
			delete(served, got)
		}
	}
	for missing := range maps.Keys(served) {
		t.Errorf("served and not described: %s", missing)
	}
}

func TestEveryReferenceResolvesAndEveryComponentIsUsed(t *testing.T) {
	used := map[string]bool{}
	for _, match := range regexp.MustCompile(`"#/components/([^"]+)"`).FindAllSubmatch(description(), -1) {
		used[string(match[1])] = true
	}
	components := described(t).Object("components").With("securitySchemes", nil)
	for _, kind := range components {
		for _, component := range components.Object(kind.Name) {
			name := kind.Name + "/" + component.Name
			if !used[name] {
				t.Errorf("nothing refers to %s", name)
			}
			delete(used, name)
		}
	}
	for missing := range maps.Keys(used) {
		t.Errorf("%s is not defined", missing)
	}
}
