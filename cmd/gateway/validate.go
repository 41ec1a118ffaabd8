package main

import (
	"fmt"
	"os"
	"strings"

	"github.com/spf13/cobra"

	"lakegate/config"
)

func validateCommand(global *flags) *cobra.Command {
	return &cobra.Command{
		Use:   "validate",
		Short: "Report every fault and warning in the lake folder",
		Args:  cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			if _, err := os.Stat(global.lake); err != nil {
				return fmt.Errorf("--lake: %w", err)
			}
			problems, err := config.Validate(global.lake)
			if err != nil {
				return err
			}
			var text strings.Builder
			warnings := 0
			for _, problem := range problems {
				fmt.Fprintln(&text, problem)
				if problem.Warning {
					warnings++
				}
			}
			faults := len(problems) - warnings
			if faults == 0 {
				fmt.Fprintf(&text, "valid, with %s\n", counted(warnings, "warning"))
			} else {
				fmt.Fprintf(&text, "invalid: %s and %s\n", counted(faults, "fault"), counted(warnings, "warning"))
			}
			return global.answer(cmd, faults == 0, struct {
				Valid    bool             `json:"valid"`
				Problems []config.Problem `json:"problems"`
			}{faults == 0, append([]config.Problem{}, problems...)}, text.String())
		},
	}
}

func counted(count int, noun string) string {
	if count == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", count, noun)
}
