package jsonfile

import (
	"bytes"
	"strings"

	"github.com/tailscale/hujson"
)

// A child is a member or an element, with the comments that belong to it: those on
// the lines before it, and those after it on its own line.
type child struct {
	name        hujson.Value // has no Value in a list
	value       hujson.Value
	lead, trail string
}

// A container is an object or a list, taken apart.
type container struct {
	// head follows the opening bracket on its line, and tail comes before the closing one.
	head, tail    string
	children      []child
	trailingComma bool
}

// merge makes old mean what wanted does, and changes no more of its text than that takes.
// indent is that of the line on which old begins.
func merge(old *hujson.Value, wanted hujson.Value, indent string) {
	kind := wanted.Value.Kind()
	if kind == old.Value.Kind() && textOf(*old) == textOf(wanted) {
		return
	}
	before, after := split(*old), split(wanted)
	if kind != old.Value.Kind() || kind != '{' && kind != '[' || len(before.children) == 0 && strings.TrimSpace(before.head+before.tail) == "" {
		old.Value = laidOut(wanted, indent)
		return
	}
	lead := before.usualLead(indent)
	for i, from := range match(before.children, after.children) {
		c := &after.children[i]
		if from < 0 {
			c.lead, c.value.Value = lead, laidOut(c.value, indentAfter(lead, indent))
			if c.name.Value != nil {
				c.value.BeforeExtra = hujson.Extra(" ")
			}
			continue
		}
		kept := before.children[from]
		merge(&kept.value, c.value, indentAfter(kept.lead, indent))
		kept.name.Value = c.name.Value
		*c = kept
	}
	before.children = after.children
	old.Value = before.join(kind)
}

// usualLead returns the white space for a new child.
func (c container) usualLead(indent string) string {
	if len(c.children) == 0 {
		return "\n" + indent + "  "
	}
	for _, child := range c.children {
		if strings.Contains(child.lead, "\n") {
			return "\n" + indentAfter(child.lead, indent)
		}
	}
	return " "
}

func indentAfter(lead, indent string) string {
	i := strings.LastIndexByte(lead, '\n')
	if i < 0 {
		return indent
	}
	line := lead[i+1:]
	return line[:len(line)-len(strings.TrimLeft(line, " \t"))]
}

// match returns, for each wanted child, the old one that it continues, or -1. Equal ones pair up first.
func match(old, wanted []child) []int {
	from, taken := make([]int, len(wanted)), make([]bool, len(old))
	for i := range from {
		from[i] = -1
	}
	for _, keyOf := range []func(child) string{exactKey, looseKey} {
		free := map[string][]int{}
		for j, c := range old {
			if key := keyOf(c); !taken[j] {
				free[key] = append(free[key], j)
			}
		}
		for i, c := range wanted {
			if key := keyOf(c); from[i] < 0 && len(free[key]) > 0 {
				from[i], free[key] = free[key][0], free[key][1:]
				taken[from[i]] = true
			}
		}
	}
	return from
}

func exactKey(c child) string {
	if c.name.Value != nil {
		return textOf(c.name)
	}
	return string(plain(c.value))
}

// identifyingFields tell which entry of a list an object is.
var identifyingFields = []string{"name", "path", "principal", "attributeName", "objectId", "tablePath", "Trustee"}

func looseKey(c child) string {
	if c.name.Value != nil || c.value.Value.Kind() != '{' {
		return strings.ToLower(exactKey(c))
	}
	var key strings.Builder
	for _, field := range identifyingFields {
		if value := memberOf(&c.value, field); value != nil {
			key.WriteString(strings.ToLower(textOf(*value)))
		}
		key.WriteByte(0)
	}
	return key.String()
}

func split(value hujson.Value) (c container) {
	var closing hujson.Extra
	switch content := value.Value.(type) {
	case *hujson.Object:
		closing = content.AfterExtra
		for _, member := range content.Members {
			c.children = append(c.children, child{name: member.Name, value: member.Value, lead: string(member.Name.BeforeExtra)})
		}
	case *hujson.Array:
		closing = content.AfterExtra
		for _, element := range content.Elements {
			c.children = append(c.children, child{value: element, lead: string(element.BeforeExtra)})
		}
	}
	previous := &c.head
	for i := range c.children {
		*previous, c.children[i].lead = cutSameLine(c.children[i].lead)
		previous, c.trailingComma = &c.children[i].trail, c.children[i].value.AfterExtra != nil
	}
	*previous, c.tail = cutSameLine(string(closing))
	return c
}

// cutSameLine splits off the comments that begin before the first line ends.
func cutSameLine(extra string) (comments, rest string) {
	end := 0
	for {
		next := strings.TrimLeft(extra[end:], " \t")
		if !strings.HasPrefix(next, "/") {
			return extra[:end], extra[end:]
		}
		end = len(extra) - len(next) + commentLength([]byte(next))
		if strings.HasPrefix(next, "//") {
			return extra[:end-1], extra[end-1:]
		}
	}
}

func (c container) join(kind hujson.Kind) hujson.ValueTrimmed {
	var object hujson.Object
	var list hujson.Array
	previous := c.head
	extra := func(lead string) hujson.Extra {
		if strings.Contains(previous, "//") && !strings.HasPrefix(lead, "\n") {
			lead = "\n" + lead // or the comment would swallow what follows
		}
		return hujson.Extra(previous + lead)
	}
	for i, child := range c.children {
		if i == 0 && child.lead == " " {
			child.lead = ""
		} else if i > 0 && child.lead == "" {
			child.lead = " "
		}
		if isLast := i == len(c.children)-1; isLast && c.trailingComma && child.value.AfterExtra == nil {
			child.value.AfterExtra = hujson.Extra{}
		} else if isLast && !c.trailingComma && len(child.value.AfterExtra) == 0 {
			child.value.AfterExtra = nil
		}
		if kind == '{' {
			child.name.BeforeExtra = extra(child.lead)
			object.Members = append(object.Members, hujson.ObjectMember{Name: child.name, Value: child.value})
		} else {
			child.value.BeforeExtra = extra(child.lead)
			list.Elements = append(list.Elements, child.value)
		}
		previous = child.trail
	}
	if object.AfterExtra, list.AfterExtra = extra(c.tail), extra(c.tail); kind == '{' {
		return &object
	}
	return &list
}

// laidOut puts a new value on one line if it fits, and otherwise each of its children on a line of its own.
func laidOut(value hujson.Value, indent string) hujson.ValueTrimmed {
	const width = 100
	kind, c := value.Value.Kind(), split(value)
	if len(c.children) == 0 {
		return value.Value
	}
	text := plain(value)
	lead := " "
	if holdsEntries := kind == '[' && c.children[0].value.Value.Kind() == '{' && len(indent) <= 2; holdsEntries || indent == "" ||
		len(indent)+len(text)+bytes.Count(text, []byte(","))*2 > width {
		lead, c.tail = "\n"+indent+"  ", "\n"+indent
	}
	for i := range c.children {
		child := &c.children[i]
		if child.lead, child.value.Value = lead, laidOut(child.value, indent+"  "); kind == '{' {
			child.value.BeforeExtra = hujson.Extra(" ")
		}
	}
	return c.join(kind)
}
