package review

import (
	"fmt"
	"slices"

	"lakegate/internal/access"
	"lakegate/workspace"
)

// An Outcome is what became of a test.
type Outcome string

// The outcomes. A test is Undecided if it depends on POSIX ACLs that were not looked up.
const (
	Passed    Outcome = "passed"
	Failed    Outcome = "failed"
	Undecided Outcome = "undecided"
)

// A Result is a test with its outcome.
type Result struct {
	access.Test
	// Index is the test's place among the policy's.
	Index   int
	Outcome Outcome
	// flaw says what the test names that does not exist. There is then no Decision.
	flaw     string
	Decision *access.Decision
}

// Summary says in one line what is wrong with a test that did not pass.
func (r Result) Summary() string {
	what := fmt.Sprintf("%s %s", r.Action, Quote(r.Path.String()))
	if r.Via != "" {
		what += " via " + string(r.Via)
	}
	switch {
	case r.flaw != "":
		return "test failed: " + r.flaw
	case r.Outcome == Undecided:
		return fmt.Sprintf(`whether %s may %s depends on POSIX ACLs, so only "gateway test" checks it`, Quote(r.As), what)
	case r.Allow:
		return fmt.Sprintf("test failed: %s may not %s, and should (%s)", Quote(r.As), what, r.Decision.Rule)
	}
	return fmt.Sprintf("test failed: %s may %s, and should not (%s)", Quote(r.As), what, r.Decision.Rule)
}

// RunTests runs a policy's tests. decide may be nil, to look up no ACLs.
func RunTests(s *access.Snapshot, decide Decider) ([]Result, error) {
	results := make([]Result, len(s.Policy().Tests))
	for i, test := range s.Policy().Tests {
		r := &results[i]
		*r = Result{Test: test, Index: i, Outcome: Failed}
		var caller *workspace.Principal
		if caller, r.flaw = callerOf(s, test); r.flaw != "" {
			continue
		}
		level, d := levelOf(s, access.Question{Caller: caller, Action: test.Action, Path: test.Path})
		if r.Decision = &d; level == ByACL && decide == nil {
			r.Outcome, r.Decision = Undecided, nil
			continue
		} else if level == ByACL {
			var err error
			if r.Decision, err = decide(caller, test.Action, test.Path); err != nil {
				return nil, fmt.Errorf("%s: %w", test.Source, err)
			}
		}
		if r.Decision.Allowed == test.Allow {
			r.Outcome = Passed
		}
	}
	return results, nil
}

// callerOf finds a flaw in whatever would let a test pass by a typo.
func callerOf(s *access.Snapshot, test access.Test) (caller *workspace.Principal, flaw string) {
	if caller = s.Principal(test.As); caller == nil {
		return nil, fmt.Sprintf("principals.json has nobody called %q", test.As)
	}
	if flaw = Missing(s, test.Path); flaw != "" || test.Via == "" {
		return caller, flaw
	}
	item, _ := s.ItemAt(test.Path)
	if item == nil {
		return nil, fmt.Sprintf(`"via" takes a path in an item, and %q is in none`, test.Path)
	}
	return s.Delegate(caller, workspace.Delegation{Item: item, Via: test.Via}), ""
}

// Enforced returns the tests that do not pass by the policy alone, if it enforces them.
func Enforced(s *access.Snapshot) []Result {
	if !s.Policy().EnforceTests {
		return nil
	}
	results, _ := RunTests(s, nil) // only a Decider fails
	return slices.DeleteFunc(results, func(r Result) bool { return r.Outcome == Passed })
}
