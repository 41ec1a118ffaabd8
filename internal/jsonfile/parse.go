package jsonfile

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/tailscale/hujson"
)

// Bounds on a file. The caller enforces MaxSize as it reads.
const (
	MaxSize   = 64 << 20
	maxDepth  = 64
	maxValues = 8 << 20
)

// parse returns the syntax tree of data, or reports why there is none.
func (f *File) parse(data []byte) (hujson.Value, bool) {
	f.text = normalize(data)
	if offset := firstInvalid(f.text); offset >= 0 {
		Pos{f, offset}.Errorf("this is not UTF-8 or UTF-16; save the file as UTF-8")
		return hujson.Value{}, false
	}
	if len(bytes.TrimSpace(f.text)) == 0 {
		Pos{f, 0}.Errorf("the file is empty; write {} if it is meant to say nothing")
		return hujson.Value{}, false
	}
	if !f.withinBounds() {
		return hujson.Value{}, false
	}
	value, err := hujson.Parse(f.text)
	if err != nil {
		f.reportSyntax(err)
	}
	return value, err == nil
}

// withinBounds runs before the parser, which recurses and builds a tree.
func (f *File) withinBounds() bool {
	depth, values := 0, 0
	for i := 0; i < len(f.text); i++ {
		switch rest := f.text[i:]; rest[0] {
		case '"':
			for i++; i < len(f.text) && f.text[i] != '"'; i++ {
				if f.text[i] == '\\' {
					i++
				}
			}
		case '/':
			i += commentLength(rest) - 1
		case ']', '}':
			depth--
		case '[', '{':
			if depth++; depth > maxDepth {
				Pos{f, i}.Errorf("nested more than %d deep", maxDepth)
				return false
			}
			values++
		case ',':
			if values++; values > maxValues {
				Pos{f, i}.Errorf("the file holds more than %d values", maxValues)
				return false
			}
		}
	}
	return true
}

// commentLength measures the comment at the start of text; a lone slash has length 1.
func commentLength(text []byte) int {
	for _, marks := range [][2]string{{"//", "\n"}, {"/*", "*/"}} {
		if body, ok := bytes.CutPrefix(text, []byte(marks[0])); ok {
			_, after, _ := bytes.Cut(body, []byte(marks[1]))
			return len(text) - len(after)
		}
	}
	return 1
}

func (f *File) reportSyntax(err error) {
	at := f.Whole()
	var line, column int
	if _, scanErr := fmt.Sscanf(err.Error(), "hujson: line %d, column %d:", &line, &column); scanErr == nil {
		at.offset = f.lines()[line-1] + column - 1
	}
	switch cause := errors.Unwrap(err); {
	case errors.Is(err, io.ErrUnexpectedEOF):
		at.Errorf("the file ends in the middle of its JSON; a closing quote, bracket or brace is missing")
	case cause == nil, strings.HasPrefix(cause.Error(), "invalid literal"):
		// The parser would quote the text, which may be a secret.
		at.Errorf(`this is not a JSON value; text needs double quotes on one line, and a backslash is written \\`)
	default:
		at.Errorf("%v", cause)
	}
}
