package s3

import (
	"regexp"
	"strings"
)

var prologue = regexp.MustCompile(`^(<\?xml [^<>?]*\?>)?\s*<ListBucketResult( xmlns=("[^"<>]*"|'[^'<>]*'))?>`)

// scanPage reads the plain XML that stores send, many times faster than encoding/xml. It reports
// false for anything else, such as a comment, an attribute or a fault, which is left to that package.
func scanPage(text string) (p page, plain bool) {
	start := prologue.FindString(text)
	if text = text[len(start):]; start == "" || strings.Contains(text, "\r") {
		return p, false
	}
	s := scanner{rest: text}
	p.Contents = make([]listedKey, 0, strings.Count(text, "<Key>"))
	s.children("ListBucketResult", func(name string) {
		switch name {
		case "IsTruncated":
			p.IsTruncated = s.text(name)
		case "EncodingType":
			p.EncodingType = s.text(name)
		case "Contents":
			p.Contents = append(p.Contents, s.key())
		case "CommonPrefixes":
			p.CommonPrefixes = append(p.CommonPrefixes, s.prefix())
		default:
			s.skip(name)
		}
	})
	return p, !s.failed
}

// A scanner's methods each read the rest of an element whose start tag has been read.
type scanner struct {
	rest   string
	depth  int
	failed bool
}

func (s *scanner) key() (key listedKey) {
	s.children("Contents", func(name string) {
		switch name {
		case "Key":
			key.Key = s.text(name)
		case "LastModified":
			key.LastModified = s.text(name)
		case "ETag":
			key.ETag = s.text(name)
		case "Size":
			key.Size = s.text(name)
		default:
			s.skip(name)
		}
	})
	return key
}

func (s *scanner) prefix() (prefix listedPrefix) {
	s.children("CommonPrefixes", func(name string) {
		if name == "Prefix" {
			prefix.Prefix = s.text(name)
		} else {
			s.skip(name)
		}
	})
	return prefix
}

// tag reads the next tag, and the text before it.
func (s *scanner) tag() (before, name string, isEnd bool) {
	before, rest, _ := strings.Cut(s.rest, "<")
	rest, isEnd = strings.CutPrefix(rest, "/")
	length := 0
	for length < len(rest) && 'a' <= rest[length]|0x20 && rest[length]|0x20 <= 'z' {
		length++
	}
	var closed bool
	s.rest, closed = strings.CutPrefix(rest[length:], ">")
	s.failed = s.failed || !closed || length == 0
	return before, rest[:length], isEnd
}

func (s *scanner) children(of string, each func(name string)) {
	const deepest = 8
	s.depth++
	for s.failed = s.failed || s.depth > deepest; !s.failed; {
		_, name, isEnd := s.tag()
		if isEnd {
			s.failed = s.failed || name != of
			break
		}
		each(name)
	}
	s.depth--
}

func (s *scanner) skip(name string) { s.children(name, s.skip) }

var entities = map[string]string{"quot": `"`, "#34": `"`, "apos": "'", "#39": "'", "amp": "&", "lt": "<", "gt": ">"}

func (s *scanner) text(of string) string {
	text, name, isEnd := s.tag()
	s.failed = s.failed || !isEnd || name != of
	if !strings.Contains(text, "&") {
		return text
	}
	var decoded strings.Builder
	decoded.Grow(len(text))
	for {
		before, entity, found := strings.Cut(text, "&")
		if decoded.WriteString(before); !found {
			return decoded.String()
		}
		entity, text, found = strings.Cut(entity, ";")
		s.failed = s.failed || !found || entities[entity] == ""
		decoded.WriteString(entities[entity])
	}
}
