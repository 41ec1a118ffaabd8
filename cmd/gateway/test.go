package main

import (
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"lakegate/config"
	"lakegate/internal/access"
	"lakegate/internal/review"
)

func testCommand(global *flags) *cobra.Command {
	return &cobra.Command{
		Use:   "test",
		Short: "Run the tests in tests.json",
		Args:  cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			results, err := global.runTests(cmd)
			if err != nil {
				return err
			}
			var text strings.Builder
			failures := []testFailure{}
			for _, r := range results {
				if r.Outcome == review.Passed {
					continue
				}
				failure := testFailure{Source: r.Source, Message: r.Summary()}
				if r.Decision != nil {
					failure.Steps = r.Decision.Explain()
				}
				failures = append(failures, failure)
				fmt.Fprintf(&text, "%s: %s\n%s", failure.Source, failure.Message, stepsText("  ", failure.Steps))
			}
			passed := len(results) - len(failures)
			fmt.Fprintf(&text, "%s: %d passed, %d failed\n", counted(len(results), "test"), passed, len(failures))
			return global.answer(cmd, len(failures) == 0, struct {
				Passed   int           `json:"passed"`
				Failures []testFailure `json:"failures"`
			}{passed, failures}, text.String())
		},
	}
}

type testFailure struct {
	Source  string        `json:"source"`
	Message string        `json:"message"`
	Steps   []access.Step `json:"steps,omitempty"`
}

// runTests needs the secrets, the state and the stores only if POSIX ACLs decide some test.
func (f *flags) runTests(cmd *cobra.Command) ([]review.Result, error) {
	policy, err := config.ReadPolicy(f.lake)
	if err != nil {
		return nil, err
	}
	results, err := review.RunTests(policy, nil)
	undecided := slices.IndexFunc(results, func(r review.Result) bool { return r.Outcome == review.Undecided })
	if err != nil || undecided < 0 {
		return results, err
	}
	folder, err := config.Open(f.lake)
	if err != nil {
		return nil, fmt.Errorf("%s depends on POSIX ACLs, which takes the lake's secrets:\n%w", results[undecided].Source, err)
	}
	decide, end, err := f.decider(cmd, folder)
	if err != nil {
		return nil, err
	}
	defer end()
	return review.RunTests(folder.Snapshot(), decide)
}
