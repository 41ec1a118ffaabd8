package jsonfile

import (
	"encoding/json"
	"reflect"
)

// Schema returns the JSON Schema of a file's form. It describes the usual
// spelling, for editors to complete; the decoder takes other letter cases too.
func Schema(title string, form any) ([]byte, error) {
	schema := schemaOf(reflect.TypeOf(form), nil)
	schema["$schema"], schema["title"] = "http://json-schema.org/draft-07/schema#", title
	schema["allowComments"], schema["allowTrailingCommas"] = true, true
	encoded, err := json.MarshalIndent(schema, "", "  ")
	return append(encoded, '\n'), err
}

func schemaOf(t reflect.Type, enum []string) map[string]any {
	if t.Kind() == reflect.Pointer {
		t = t.Elem()
	}
	if t.Implements(eitherType) {
		return map[string]any{"oneOf": []any{schemaOf(t.Field(0).Type, enum), schemaOf(t.Field(1).Type, enum)}}
	}
	schema := map[string]any{"type": jsonType(t)}
	switch {
	case schema["type"] == "array":
		schema["items"] = schemaOf(t.Elem(), enum)
	case t.Kind() == reflect.Slice:
		schema["additionalProperties"] = schemaOf(t.Elem().Field(1).Type, enum)
	case schema["type"] == "object":
		describeFields(schema, t)
	case len(enum) > 0:
		schema["enum"] = enum
	}
	return schema
}

func describeFields(schema map[string]any, t reflect.Type) {
	properties := map[string]any{}
	var required []string
	for _, f := range fieldsOf(t) {
		if f.typ == refusedType {
			continue
		}
		property := schemaOf(f.typ, f.enum)
		if f.doc != "" {
			property["description"] = f.doc
		}
		if f.required {
			required = append(required, f.name)
		}
		properties[f.name] = property
	}
	schema["properties"], schema["additionalProperties"] = properties, false
	if required != nil {
		schema["required"] = required
	}
}
