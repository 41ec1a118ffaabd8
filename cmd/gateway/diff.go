package main

import (
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"lakegate/config"
	"lakegate/internal/access"
	"lakegate/internal/review"
)

func diffCommand(global *flags) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "diff [--format text|markdown|json] OTHER_LAKE",
		Short: "Say who gains and who loses what, from this lake folder to another",
		Long:  "Say who gains and who loses what, from --lake to OTHER_LAKE. It reads no secret and calls no store.",
		Args:  cobra.ExactArgs(1),
	}
	format := cmd.Flags().String("format", "text", "text, markdown or json")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		tell := review.Text
		switch strings.ToLower(*format) {
		case "text":
		case "markdown":
			tell = review.Markdown
		case "json":
			global.json = true
		default:
			return fmt.Errorf("--format takes text, markdown or json, not %q", *format)
		}
		var policies []*access.Snapshot
		for _, dir := range []string{global.lake, args[0]} {
			policy, err := config.ReadPolicy(dir)
			if err != nil {
				return fmt.Errorf("the lake folder %s is invalid:\n%w", dir, err)
			}
			policies = append(policies, policy)
		}
		changes := append([]review.Change{}, review.Diff(policies[0], policies[1])...)
		return global.answer(cmd, len(changes) == 0, struct {
			Before  string          `json:"beforeVersion"`
			After   string          `json:"afterVersion"`
			Changes []review.Change `json:"changes"`
		}{policies[0].Version(), policies[1].Version(), changes}, tell(changes))
	}
	return cmd
}
