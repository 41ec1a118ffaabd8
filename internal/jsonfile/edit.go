package jsonfile

import (
	"bytes"
	"encoding/json"
	"errors"
	"strings"

	"github.com/tailscale/hujson"
)

// A Draft is a file being edited with its comments and layout kept.
type Draft struct {
	root hujson.Value
	crlf bool
}

// Edit starts a draft of data, which must hold a JSON object. No data is an empty one.
func Edit(data []byte) (*Draft, error) {
	if data == nil {
		data = []byte("{\n}\n")
	}
	text := ToUTF8(data)
	root, ok := new(File).parse(bytes.ReplaceAll(text, []byte("\r\n"), []byte("\n")))
	if !ok || root.Value.Kind() != '{' {
		return nil, errors.New("the file does not hold a JSON object")
	}
	return &Draft{root, bytes.Contains(text, []byte("\r\n"))}, nil
}

// Bytes returns the edited file in UTF-8.
func (d *Draft) Bytes() []byte {
	if d.crlf {
		return bytes.ReplaceAll(d.root.Pack(), []byte("\n"), []byte("\r\n"))
	}
	return d.root.Pack()
}

// Get decodes a top-level field, named in any letter case. It leaves target alone if that is absent.
func (d *Draft) Get(field string, target any) error {
	value := memberOf(&d.root, field)
	if value == nil {
		return nil
	}
	return json.Unmarshal(plain(*value), target)
}

// Set gives a top-level field a value, or removes it for nil. What the new value
// shares with the old keeps its text and its comments.
func (d *Draft) Set(field string, value any) error {
	var whole Object
	if err := json.Unmarshal(plain(d.root), &whole); err != nil {
		return err
	}
	wanted, err := hujson.Parse(Marshal(whole.With(field, value)))
	if err == nil {
		merge(&d.root, wanted, "")
	}
	return err
}

// Standard returns a JSON object without its comments and trailing commas. It
// reports what makes that ambiguous or impossible.
func (f *File) Standard(data []byte) (json.RawMessage, bool) {
	value, ok := f.parse(data)
	if !ok {
		return nil, false
	}
	if value.Value.Kind() != '{' {
		Pos{f, value.StartOffset}.Errorf("this takes an object in { }")
	}
	for inner := range value.All() {
		object, _ := inner.Value.(*hujson.Object)
		seen := map[string]bool{}
		for i := 0; object != nil && i < len(object.Members); i++ {
			name := f.nameOf(&object.Members[i])
			folded := strings.ToLower(strings.ToUpper(name.Value))
			if seen[folded] {
				name.Errorf("field %q is repeated", name.Value)
			}
			seen[folded] = true
		}
	}
	return plain(value), len(f.Problems) == 0
}

func plain(value hujson.Value) []byte {
	value = value.Clone()
	value.Minimize()
	return value.Pack()
}

func memberOf(value *hujson.Value, field string) *hujson.Value {
	object, _ := value.Value.(*hujson.Object)
	for i := 0; object != nil && i < len(object.Members); i++ {
		if strings.EqualFold(textOf(object.Members[i].Name), field) {
			return &object.Members[i].Value
		}
	}
	return nil
}

// textOf returns a string's content, and any other value's JSON.
func textOf(value hujson.Value) string {
	if literal, ok := value.Value.(hujson.Literal); ok && literal.Kind() == '"' {
		return unquote(literal)
	}
	return string(plain(value))
}
