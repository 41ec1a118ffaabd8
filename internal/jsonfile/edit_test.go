package jsonfile

import (
	"encoding/json"
	"reflect"
	"strings"
	"testing"
)

const commented = `{ // about the file
  "Value": [
    // about A
    {"name": "A", "members": ["x" /* why x */, "y"]}, // after A
    // about B
    {
      "name": "B", // its name
      "read": ["Files/a"]
    }, // after B
    // left for later
  ]
}
`

func edited(t *testing.T, text, field, value string) string {
	t.Helper()
	draft, err := Edit([]byte(text))
	if err == nil {
		err = draft.Set(field, json.RawMessage(value))
	}
	if err != nil {
		t.Fatal(err)
	}
	return string(draft.Bytes())
}

func TestAnEditKeepsWhatItDoesNotChange(t *testing.T) {
	const a, b = `{"name":"A","members":["x","y"]}`, `{"name":"B","read":["Files/a"]}`
	for value, want := range map[string]string{
		"[" + a + "," + b + "]":              commented,
		"[" + b + "]":                        strings.Replace(commented, "    // about A\n    {\"name\": \"A\", \"members\": [\"x\" /* why x */, \"y\"]}, // after A\n", "", 1),
		"[" + a + "," + b + `,{"name":"C"}]`: strings.Replace(commented, "// after B\n", "// after B\n    {\"name\": \"C\"},\n", 1),
		`[{"name":"A","members":["x","<z>"]},{"name":"B","read":["Files/a"],"members":["x"]}]`: strings.NewReplacer(
			`"y"`, `"<z>"`, `["Files/a"]`, "[\"Files/a\"],\n      \"members\": [\"x\"]").Replace(commented),
		"[]": "{ // about the file\n  \"Value\": [\n    // left for later\n  ]\n}\n",
	} {
		if got := edited(t, commented, "value", value); got != want {
			t.Errorf("%s gives\n%s\nwant\n%s", value, got, want)
		}
		crlf := strings.NewReplacer("\n", "\r\n").Replace
		if got := edited(t, crlf(commented), "value", value); got != crlf(want) {
			t.Errorf("with CRLF, %s gives %q", value, got)
		}
	}
}

func FuzzEdit(f *testing.F) {
	f.Add(commented, `[{"name":"B"},{"name":"A","members":[]}]`)
	f.Add("{\"value\": [1, // one\n2 /* two\n */, 3]}", `[2,1,{"a":[null]}]`)
	f.Add(`{"value": {"a": 1 /* // */, "A": 2}}`, `{"A":3}`)
	f.Fuzz(func(t *testing.T, text, value string) {
		var want, got any
		_, isSound := new(File).Standard([]byte(text))
		if _, valueIsSound := new(File).Standard([]byte(`{"v":` + value + `}`)); !isSound || !valueIsSound || json.Unmarshal([]byte(value), &want) != nil {
			return
		}
		result := edited(t, text, "value", value)
		draft, err := Edit([]byte(result))
		if err == nil {
			err = draft.Get("value", &got)
		}
		if err != nil || !reflect.DeepEqual(got, want) {
			t.Fatalf("got %q, %v", result, err)
		}
	})
}
