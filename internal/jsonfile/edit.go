package jsonfile

import (
	"encoding/json"
	"errors"
	"strings"

	"github.com/tailscale/hujson"
)

// A Draft is a file being edited with its comments and layout kept.
type Draft struct {
	file File
	root hujson.Value
}

// Edit starts a draft of data, which must hold a JSON object.
func Edit(data []byte) (*Draft, error) {
	d := &Draft{}
	var ok bool
	if d.root, ok = d.file.parse(data); !ok || d.root.Value.Kind() != '{' {
		return nil, errors.New("the file does not hold a JSON object")
	}
	return d, nil
}

// Bytes returns the edited file in UTF-8.
func (d *Draft) Bytes() []byte { return d.root.Pack() }

// Set puts a member into a top-level field, which is made an object if it is missing.
func (d *Draft) Set(field, name string, value any) error {
	pointer, present := d.pointer(field)
	if !present {
		return d.patch("add", pointer, map[string]any{name: value})
	}
	return d.patch("add", pointer+"/"+escape(name), value)
}

// Remove takes a member or an element out of a top-level field.
func (d *Draft) Remove(field, nameOrIndex string) error {
	pointer, _ := d.pointer(field)
	return d.patch("remove", pointer+"/"+escape(nameOrIndex), nil)
}

// pointer returns a top-level field's JSON pointer as the file spells it.
func (d *Draft) pointer(field string) (pointer string, present bool) {
	object, _ := d.root.Value.(*hujson.Object)
	for i := range object.Members {
		if name := d.file.nameOf(&object.Members[i]).Value; strings.EqualFold(name, field) {
			return "/" + escape(name), object.Members[i].Value.Value.Kind() != 'n'
		}
	}
	return "/" + escape(field), false
}

var escape = strings.NewReplacer("~", "~0", "/", "~1").Replace

func (d *Draft) patch(operation, pointer string, value any) error {
	step := map[string]any{"op": operation, "path": pointer}
	if value != nil {
		step["value"] = value
	}
	patch, err := json.Marshal([]any{step})
	if err != nil {
		return err
	}
	return d.root.Patch(patch)
}
