package config_test

import (
	"bytes"
	"flag"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/santhosh-tekuri/jsonschema/v6"
	"github.com/tailscale/hujson"

	"lakegate/config"
	. "lakegate/test/harness"
)

var update = flag.Bool("update", false, "rewrite the schemas folder")

const shippedSchemas = "../schemas"

func TestShippedSchemasAreCurrent(t *testing.T) {
	dir := t.TempDir()
	Check(t, config.Create(dir))
	names, _ := filepath.Glob(filepath.Join(dir, "schemas", "*"))
	if len(names) != 8 {
		t.Fatalf("got %q", names)
	}
	for _, name := range names {
		want, err := os.ReadFile(name)
		Check(t, err)
		if *update {
			Files{filepath.Base(name): want}.Write(t, shippedSchemas)
		}
		if got, _ := os.ReadFile(filepath.Join(shippedSchemas, filepath.Base(name))); !bytes.Equal(got, want) {
			t.Errorf("%s is out of date; run: go test ./config -update", filepath.Base(name))
		}
	}
}

func checkAgainstSchema(t *testing.T, kind string, data []byte) error {
	schema, err := jsonschema.NewCompiler().Compile(filepath.Join(shippedSchemas, strings.TrimSuffix(kind, ".json")+".schema.json"))
	Check(t, err)
	data, err = hujson.Standardize(data)
	Check(t, err)
	value, err := jsonschema.UnmarshalJSON(bytes.NewReader(data))
	Check(t, err)
	return schema.Validate(value)
}

func TestSchemasFitRealFiles(t *testing.T) {
	created := t.TempDir()
	Check(t, config.Create(created))
	for _, dir := range []string{exampleLake, created} {
		Check(t, filepath.WalkDir(dir, func(name string, _ fs.DirEntry, err error) error {
			if err != nil || filepath.Ext(name) != ".json" || strings.HasSuffix(name, ".schema.json") {
				return err
			}
			data, err := os.ReadFile(name)
			Check(t, err)
			return checkAgainstSchema(t, filepath.Base(name), data)
		}))
	}
	for _, wrong := range []string{`{"value": [{"name": "R", "raed": []}]}`, `{"value": [{}]}`, `{"value": [{"name": "R", "kind": "Other"}]}`} {
		if checkAgainstSchema(t, "roles.json", []byte(wrong)) == nil {
			t.Errorf("the schema takes %s", wrong)
		}
	}
}
