package main

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"text/tabwriter"
	"unicode"

	"github.com/spf13/cobra"

	"lakegate/internal/access"
)

func explainCommand(global *flags) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "explain --as NAME [--via sql|semanticModel] [--action read|list|write|append|delete|manage] WORKSPACE/ITEM/PATH",
		Short: "Say whether someone may do something, and why",
		Args:  cobra.ExactArgs(1),
	}
	as, via := addAsFlag(cmd), addViaFlag(cmd)
	actionName := cmd.Flags().String("action", string(access.Read), "read, list, write, append, delete or manage")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		action, err := parseAction(*actionName)
		if err != nil {
			return err
		}
		q, err := global.ask(*as, *via, args[0])
		if err != nil {
			return err
		}
		if q.path.IsRoot() {
			return errors.New("the path must start with a workspace or an alias")
		}
		session, end, err := global.inspect(cmd, q)
		if err != nil {
			return err
		}
		defer end()
		decision, err := session.Explain(cmd.Context(), action, q.path)
		if err != nil {
			return err
		}
		result := explanation{decision.Allowed, q.caller.Name, action, q.path.String(), decision.Rule, decision.Explain(), q.folder.Snapshot().Version()}
		return global.answer(cmd, result.Allowed, result, result.text())
	}
	return cmd
}

func parseAction(name string) (access.Action, error) {
	action := access.Action(strings.ToLower(name))
	if !slices.Contains([]access.Action{access.Read, access.List, access.Write, access.Append, access.Delete, access.Manage}, action) {
		return "", fmt.Errorf("--action takes read, list, write, append, delete or manage, not %q", name)
	}
	return action, nil
}

type explanation struct {
	Allowed       bool          `json:"allowed"`
	Caller        string        `json:"caller"`
	Action        access.Action `json:"action"`
	Path          string        `json:"path"`
	Rule          access.Rule   `json:"rule"`
	Steps         []access.Step `json:"steps"`
	PolicyVersion string        `json:"policyVersion"`
}

func (e explanation) text() string {
	format := "denied: %s may not %s %s\n"
	if e.Allowed {
		format = "allowed: %s may %s %s\n"
	}
	return fmt.Sprintf(format, e.Caller, e.Action, e.Path) + stepsText("  ", e.Steps)
}

func stepsText(indent string, steps []access.Step) string {
	// A folder's name may hold what would start a line, or steer a terminal.
	plain := func(text string) string {
		if strings.ContainsFunc(text, unicode.IsControl) {
			return strconv.Quote(text)
		}
		return text
	}
	var text strings.Builder
	columns := tabwriter.NewWriter(&text, 0, 0, 2, ' ', 0)
	for _, step := range steps {
		_, _ = fmt.Fprintf(columns, "%s%s\t%s\n", indent, plain(step.Subject), plain(step.Detail))
	}
	_ = columns.Flush() // into memory
	return text.String()
}
