package jsonfile

import (
	"bytes"
	"reflect"
	"slices"
	"strconv"
	"strings"

	"github.com/tailscale/hujson"
)

// decodeFile fills the struct that target points to with what is sound in data, and
// records the rest as problems. It reports false if data is not a JSON object.
// A null is the same as leaving a field out.
func (f *File) decodeFile(data []byte, target any) bool {
	value, ok := f.parse(data)
	return ok && f.decode(&value, reflect.ValueOf(target).Elem(), &field{name: "the file"})
}

var (
	typeOfKind = map[hujson.Kind]string{
		'"': "string", '0': "integer", 't': "boolean", 'f': "boolean", '[': "array", '{': "object", 'n': "null",
	}
	typeInWords = map[string]string{
		"string": "text in quotes", "integer": "a whole number", "number": "a number", "boolean": "true or false",
		"array": "a list in [ ]", "object": "an object in { }", "null": "null",
	}
)

// Messages here never quote a value of free text, which may be a secret.
func (f *File) decode(value *hujson.Value, target reflect.Value, as *field) bool {
	at := Pos{f, value.StartOffset}
	found, wanted := typeOfKind[value.Value.Kind()], jsonTypes(target.Type())
	if found == "integer" && slices.Contains(wanted, "number") {
		found = "number"
	}
	if !slices.Contains(wanted, found) {
		words := make([]string, len(wanted))
		for i, name := range wanted {
			words[i] = typeInWords[name]
		}
		at.Errorf("%s takes %s here, not %s", as.name, strings.Join(words, " or "), typeInWords[found])
		return false
	}
	if len(wanted) > 1 && slices.Contains(jsonTypes(target.Field(0).Type()), found) {
		return f.decode(value, target.Field(0), as)
	} else if len(wanted) > 1 {
		return f.decode(value, target.Field(1), as)
	}
	switch content := value.Value.(type) {
	case hujson.Literal:
		return decodeLiteral(at, content, target, as)
	case *hujson.Array:
		f.decodeList(content, target, as)
	case *hujson.Object:
		if target.Kind() == reflect.Pointer {
			target.Set(reflect.New(target.Type().Elem()))
			target = target.Elem()
		}
		if target.Kind() == reflect.Slice {
			f.decodeNamed(content, target, as)
		} else {
			f.decodeStruct(at, content, target)
		}
	}
	return true
}

func decodeLiteral(at Pos, literal hujson.Literal, target reflect.Value, as *field) bool {
	switch into := target.Addr().Interface().(type) {
	case *bool:
		*into = literal.Bool()
	case *Number:
		number, err := strconv.Atoi(string(literal))
		if err != nil {
			at.Errorf("%s takes a whole number", as.name)
			return false
		}
		*into = Number{at, number}
	case *Decimal:
		number, _ := strconv.ParseFloat(string(literal), 64) // infinite if it is too large
		*into = Decimal{at, number}
	case *Text:
		text := unquote(literal)
		if len(as.enum) > 0 {
			i := slices.IndexFunc(as.enum, func(valid string) bool { return strings.EqualFold(valid, text) })
			if i < 0 {
				at.Errorf("%s cannot be %q; did you mean %q? It takes %s", as.name, text, Nearest(text, as.enum), strings.Join(as.enum, ", "))
				return false
			}
			text = as.enum[i]
		}
		*into = Text{at, text}
	}
	return true
}

func unquote(literal hujson.Literal) string {
	if bytes.IndexByte(literal, '\\') < 0 {
		return string(literal[1 : len(literal)-1])
	}
	return literal.String()
}

func (f *File) decodeList(list *hujson.Array, target reflect.Value, as *field) {
	target.Set(reflect.MakeSlice(target.Type(), len(list.Elements), len(list.Elements)))
	sound := 0
	for i := range list.Elements {
		if f.decode(&list.Elements[i], target.Index(sound), as) {
			sound++
		}
	}
	target.SetLen(sound)
}

func (f *File) nameOf(member *hujson.ObjectMember) Text {
	literal, _ := member.Name.Value.(hujson.Literal) // the parser takes only strings as names
	return Text{Pos{f, member.Name.StartOffset}, unquote(literal)}
}

func (f *File) decodeNamed(object *hujson.Object, target reflect.Value, as *field) {
	seen := map[string]bool{}
	for i := range object.Members {
		name := f.nameOf(&object.Members[i])
		if seen[name.Value] {
			name.Errorf("%q is repeated in %s", name.Value, as.name)
			continue
		}
		seen[name.Value] = true
		entry := reflect.New(target.Type().Elem()).Elem()
		entry.Field(0).Set(reflect.ValueOf(name))
		if f.decode(&object.Members[i].Value, entry.Field(1), as) {
			target.Set(reflect.Append(target, entry))
		}
	}
}

func (f *File) decodeStruct(at Pos, object *hujson.Object, target reflect.Value) {
	if first := target.Field(0); first.Type() == posType {
		first.Set(reflect.ValueOf(at))
	}
	fields := fieldsOf(target.Type())
	seen, given := make([]bool, len(fields)), make([]bool, len(fields))
	for m := range object.Members {
		name, value := f.nameOf(&object.Members[m]), &object.Members[m].Value
		i := slices.IndexFunc(fields, func(known field) bool { return strings.EqualFold(known.name, name.Value) })
		switch {
		case i < 0:
			name.Errorf("unknown field %q; did you mean %q?", name.Value, Nearest(name.Value, supportedNames(fields)))
			continue
		case seen[i]:
			name.Errorf("field %q is repeated", fields[i].name)
		case value.Value.Kind() == 'n':
		case fields[i].typ == refusedType:
			name.Errorf("%q: this version does not support %s", fields[i].name, fields[i].doc)
		default:
			given[i] = true
			f.decode(value, target.FieldByIndex(fields[i].index), &fields[i])
		}
		seen[i] = true
	}
	for i := range fields {
		if fields[i].required && !given[i] {
			at.Errorf("field %q is missing", fields[i].name)
		}
	}
}

func supportedNames(fields []field) []string {
	var names []string
	for _, known := range fields {
		if known.typ != refusedType {
			names = append(names, known.name)
		}
	}
	return names
}
