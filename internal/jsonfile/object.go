package jsonfile

import (
	"bytes"
	"encoding/json"
	"errors"
	"slices"
	"strings"

	"github.com/tailscale/hujson"
)

// An Object is a JSON object that keeps its members' order and spelling, and all
// that nobody here knows the meaning of.
type Object []Member

// A Member is one name with its value.
type Member struct {
	Name  string
	Value json.RawMessage
}

// Marshal is json.Marshal for values that cannot fail it. It leaves <, > and & as they are.
func Marshal(value any) json.RawMessage {
	var buffer bytes.Buffer
	encoder := json.NewEncoder(&buffer)
	encoder.SetEscapeHTML(false)
	if err := encoder.Encode(value); err != nil {
		panic(err)
	}
	return bytes.TrimSpace(buffer.Bytes())
}

// MarshalJSON implements json.Marshaler.
func (o Object) MarshalJSON() ([]byte, error) {
	members := make([][]byte, len(o))
	for i, member := range o {
		members[i] = slices.Concat(Marshal(member.Name), []byte(":"), member.Value)
	}
	return slices.Concat([]byte("{"), bytes.Join(members, []byte(",")), []byte("}")), nil
}

// UnmarshalJSON implements json.Unmarshaler.
func (o *Object) UnmarshalJSON(data []byte) error {
	value, err := hujson.Parse(data)
	if err != nil || value.Value.Kind() == 'n' {
		return err
	}
	object, ok := value.Value.(*hujson.Object)
	if !ok {
		return errors.New("an object in { } is expected")
	}
	*o = make(Object, len(object.Members))
	for i, member := range object.Members {
		member.Value.BeforeExtra, member.Value.AfterExtra = nil, nil
		(*o)[i] = Member{textOf(member.Name), member.Value.Pack()}
	}
	return nil
}

func (o Object) index(field string) int {
	return slices.IndexFunc(o, func(member Member) bool { return strings.EqualFold(member.Name, field) })
}

// Get returns a field, named in any letter case, or nil if it is absent or null.
func (o Object) Get(field string) json.RawMessage {
	if i := o.index(field); i >= 0 && string(o[i].Value) != "null" {
		return o[i].Value
	}
	return nil
}

// Text returns a field that is a string, or "".
func (o Object) Text(field string) (text string) {
	_ = json.Unmarshal(o.Get(field), &text) // anything else is no text
	return text
}

// Object returns a field that is an object, or nil.
func (o Object) Object(field string) (inner Object) {
	_ = json.Unmarshal(o.Get(field), &inner) // anything else is no object
	return inner
}

// Objects returns a field that is a list of objects, or nil.
func (o Object) Objects(field string) (inner []Object) {
	if json.Unmarshal(o.Get(field), &inner) != nil {
		return nil
	}
	return inner
}

// With returns a copy with a field set, or without it for nil.
func (o Object) With(field string, value any) Object {
	switch i := o.index(field); {
	case value == nil && i < 0:
		return o
	case value == nil:
		return slices.Delete(slices.Clone(o), i, i+1)
	case i < 0:
		return append(slices.Clip(o), Member{field, Marshal(value)})
	default:
		o = slices.Clone(o)
		o[i].Value = Marshal(value)
		return o
	}
}
