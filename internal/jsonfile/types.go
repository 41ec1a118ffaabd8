package jsonfile

import (
	"reflect"
	"slices"
	"strings"
	"sync"
)

// A file's form is a struct of these types, bools, slices and further structs,
// which embed Pos and may be behind a pointer. Fields are tagged:
//
//	field:"name"  or  field:"name,required"
//	enum:"A,B"   the values of a Text or []Text, which are taken in any letter case
//	doc:"..."    the description in the schema

// Text is a string with its position.
type Text struct {
	Pos
	Value string
}

// Number is a whole number with its position.
type Number struct {
	Pos
	Value int
}

// Decimal is a number that need not be whole, with its position.
type Decimal struct {
	Pos
	Value float64
}

// Named is one member of an object whose names are the admin's own. A field of
// type []Named[T] reads such an object.
type Named[T any] struct {
	Name  Text
	Value T
}

// Either holds one of two forms that differ in their JSON type. It can be nested.
type Either[A, B any] struct {
	First  A
	Second B
}

// Refused is a field that is known but not supported. Its doc tag says what it is.
type Refused struct{}

// Position returns where the form that was given is, if that is a value or a struct.
func (e Either[A, B]) Position() Pos {
	for _, form := range []any{e.First, e.Second} {
		if placed, ok := form.(interface{ Position() Pos }); ok && placed.Position().IsSet() {
			return placed.Position()
		}
	}
	return Pos{}
}

// IsSet reports whether Position is.
func (e Either[A, B]) IsSet() bool { return e.Position().IsSet() }

func (Named[T]) isNamed()      {}
func (Either[A, B]) isEither() {}

var (
	posType     = reflect.TypeFor[Pos]()
	textType    = reflect.TypeFor[Text]()
	numberType  = reflect.TypeFor[Number]()
	decimalType = reflect.TypeFor[Decimal]()
	refusedType = reflect.TypeFor[Refused]()
	namedType   = reflect.TypeFor[interface{ isNamed() }]()
	eitherType  = reflect.TypeFor[interface{ isEither() }]()
)

// jsonTypes is jsonType for a type that may be an Either.
func jsonTypes(t reflect.Type) []string {
	if cached, ok := typeCache.Load(t); ok {
		return cached.([]string) //nolint:errcheck // nothing else is stored
	}
	types := []string{jsonType(t)}
	if t.Implements(eitherType) {
		types = slices.Concat(jsonTypes(t.Field(0).Type), jsonTypes(t.Field(1).Type))
	}
	typeCache.Store(t, types)
	return types
}

// jsonType returns the JSON Schema type that a Go type reads.
func jsonType(t reflect.Type) string {
	switch {
	case t == textType:
		return "string"
	case t == numberType:
		return "integer"
	case t == decimalType:
		return "number"
	case t.Kind() == reflect.Bool:
		return "boolean"
	case t.Kind() == reflect.Slice && !t.Elem().Implements(namedType):
		return "array"
	}
	return "object"
}

type field struct {
	name     string
	index    []int
	typ      reflect.Type
	required bool
	enum     []string
	doc      string
}

var fieldCache, typeCache sync.Map

func fieldsOf(t reflect.Type) []field {
	if cached, ok := fieldCache.Load(t); ok {
		return cached.([]field) //nolint:errcheck // nothing else is stored
	}
	var fields []field
	for _, f := range reflect.VisibleFields(t) {
		name, option, _ := strings.Cut(f.Tag.Get("field"), ",")
		if name == "" {
			continue
		}
		enum := strings.FieldsFunc(f.Tag.Get("enum"), func(r rune) bool { return r == ',' })
		fields = append(fields, field{name, f.Index, f.Type, option == "required", enum, f.Tag.Get("doc")})
	}
	fieldCache.Store(t, fields)
	return fields
}
