package replicas

import (
	"fmt"
	"testing"

	"github.com/anishathalye/porcupine"
)

// The model is what docs/azure-protocols.md promises for files on a flat store. To writers, every
// operation is one step. To readers a rename is two, both within its request: the file appears
// under its new name, and then goes from its old one. No write to either name comes between them.

const modelKeys = 3

type action string

const (
	read           action = "read"
	put            action = "put"
	putIfAbsent    action = "put if absent"
	putIfMatch     action = "put if it matches"
	deleteIfMatch  action = "delete if it matches"
	rename         action = "rename"
	renameIfAbsent action = "rename if absent"
	// endRename is the second step of a rename that succeeded.
	endRename action = "end the rename"
)

// A call is a request. Values are unique, and the empty one is an absent file.
type call struct {
	action       action
	key, to      int
	value, match string
	// id joins a rename's two steps, and is never 0.
	id int
}

type verdict string

const (
	done    verdict = "done"
	absent  verdict = "absent"
	refused verdict = "refused"
)

type outcome struct {
	verdict verdict
	// value is what a read got.
	value string
}

type lakeState struct {
	values [modelKeys]string
	// closedBy holds the id of the rename that is between its steps at a key.
	closedBy [modelKeys]int
}

// step returns what a call must get in a state, which is nothing if it cannot take effect there.
func (s lakeState) step(c call) (outcome, lakeState) {
	current, renames := s.values[c.key], c.action == rename || c.action == renameIfAbsent
	matches := c.action == putIfMatch || c.action == deleteIfMatch
	switch {
	case c.action == read && current != "":
		return outcome{done, current}, s
	case c.action == read:
		return outcome{verdict: absent}, s
	case c.action == endRename && s.closedBy[c.key] == c.id:
		s.values[c.key], s.closedBy[c.key], s.closedBy[c.to] = "", 0, 0
	case c.action == endRename, s.closedBy[c.key] != 0, renames && s.closedBy[c.to] != 0:
		return outcome{}, s
	case c.action == deleteIfMatch && current == "": // as on S3, that is a success
	case current == "" && (renames || matches):
		return outcome{verdict: absent}, s
	case matches && current != c.match, c.action == putIfAbsent && current != "", c.action == renameIfAbsent && s.values[c.to] != "":
		return outcome{verdict: refused}, s
	case renames:
		s.values[c.to], s.closedBy[c.key], s.closedBy[c.to] = current, c.id, c.id
	case c.action == deleteIfMatch:
		s.values[c.key] = ""
	default:
		s.values[c.key] = c.value
	}
	return outcome{verdict: done}, s
}

// linearizable takes one operation for each request.
func linearizable(history []porcupine.Operation) bool {
	var steps []porcupine.Operation
	for i, operation := range history {
		c, _ := operation.Input.(call)
		c.id = i + 1
		operation.Input = c
		steps = append(steps, operation)
		if (c.action == rename || c.action == renameIfAbsent) && operation.Output == (outcome{verdict: done}) {
			c.action = endRename
			operation.Input = c
			steps = append(steps, operation)
		}
	}
	return porcupine.CheckOperations(porcupine.Model{
		Init: func() any { return lakeState{} },
		Step: func(state, input, output any) (bool, any) {
			s, _ := state.(lakeState)
			c, _ := input.(call)
			want, next := s.step(c)
			return output == want, next
		},
	}, steps)
}

func TestTheModelAllowsWhatIsPromisedAndNoMore(t *testing.T) {
	during := func(from, to int64, c call, v verdict, value string) porcupine.Operation {
		return porcupine.Operation{Call: from, Return: to, Input: c, Output: outcome{v, value}}
	}
	// Key 0 holds "a", and is renamed to key 1 from time 10 to time 20.
	start := []porcupine.Operation{
		during(0, 1, call{action: put, value: "a"}, done, ""), during(10, 20, call{action: renameIfAbsent, to: 1}, done, ""),
	}
	seenAtNewName := during(11, 12, call{action: read, key: 1}, done, "a")
	for name, test := range map[string]struct {
		more    []porcupine.Operation
		allowed bool
	}{
		"a reader finds both names": {[]porcupine.Operation{seenAtNewName, during(13, 14, call{action: read}, done, "a")}, true},
		"a reader finds neither": {[]porcupine.Operation{
			during(11, 12, call{action: read}, absent, ""), during(13, 14, call{action: read, key: 1}, absent, ""),
		}, false},
		"a writer finds both names":   {[]porcupine.Operation{seenAtNewName, during(13, 14, call{action: putIfAbsent, value: "b"}, refused, "")}, false},
		"the old name outlasts it":    {[]porcupine.Operation{during(21, 22, call{action: read}, done, "a")}, false},
		"a put wins the new name too": {[]porcupine.Operation{during(10, 20, call{action: putIfAbsent, key: 1, value: "b"}, done, "")}, false},
		"the file is moved twice":     {[]porcupine.Operation{during(10, 20, call{action: rename, to: 2}, done, "")}, false},
		"two puts match one version": {[]porcupine.Operation{
			during(2, 5, call{action: putIfMatch, match: "a", value: "b"}, done, ""), during(2, 5, call{action: putIfMatch, match: "a", value: "c"}, done, ""),
		}, false},
	} {
		if got := linearizable(append(test.more, start...)); got != test.allowed {
			t.Errorf("%s: allowed is %v, want %v", name, got, test.allowed)
		}
	}
}

func describe(history []porcupine.Operation) (lines []string) {
	for _, o := range history {
		lines = append(lines, fmt.Sprintf("%d to %d µs: %+v gets %+v", o.Call/1000, o.Return/1000, o.Input, o.Output))
	}
	return lines
}
