package main

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"lakegate/internal/access"
	"lakegate/internal/review"
	"lakegate/workspace"
)

func whoCanCommand(global *flags) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "who-can [--action read|list|write|append|delete|manage] WORKSPACE/ITEM/PATH",
		Short: "List who can reach a path, and how",
		Args:  cobra.ExactArgs(1),
	}
	actionName := cmd.Flags().String("action", "", "the one action to ask about, in place of read, write and delete")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		var actions []access.Action
		if *actionName != "" {
			action, err := parseAction(*actionName)
			if err != nil {
				return err
			}
			actions = append(actions, action)
		}
		path, err := parsePath(args[0])
		if err != nil {
			return err
		}
		folder, err := global.open()
		if err != nil {
			return err
		}
		if missing := review.Missing(folder.Snapshot(), path); missing != "" {
			return errors.New(missing)
		}
		decide, end, err := global.decider(cmd, folder)
		if err != nil {
			return err
		}
		defer end()
		result, err := findAudience(folder.Snapshot(), decide, path, actions)
		if err != nil {
			return err
		}
		anybody := len(result.Holders) > 0 || slices.ContainsFunc(result.OtherPaths, func(o otherPath) bool { return len(o.Only) > 0 })
		return global.answer(cmd, anybody, result, result.text())
	}
	return cmd
}

type audience struct {
	Path       string      `json:"path"`
	Holders    []holder    `json:"holders"`
	OtherPaths []otherPath `json:"otherPaths"`
	// MorePaths is set if there are too many other paths to list.
	MorePaths     bool   `json:"morePaths,omitempty"`
	PolicyVersion string `json:"policyVersion"`
}

// A holder has the actions that one principal gets in one way.
type holder struct {
	Principal string          `json:"principal"`
	Kind      string          `json:"kind"`
	Actions   []access.Action `json:"actions"`
	Via       workspace.Via   `json:"via,omitempty"`
	Steps     []access.Step   `json:"steps"`
}

type otherPath struct {
	Path string   `json:"path"`
	Kind string   `json:"kind"`
	Part string   `json:"part,omitempty"`
	Only []holder `json:"onlyThisWay"`
}

func findAudience(s *access.Snapshot, decide review.Decider, path workspace.Path, actions []access.Action) (audience, error) {
	found, err := review.WhoCan(s, decide, path, actions...)
	routes, complete := review.Routes(s, path)
	result := audience{path.String(), holdersOf(found), []otherPath{}, !complete, s.Version()}
	for i := 0; i < len(routes) && err == nil; i++ {
		route := routes[i]
		found, err = review.OnlyBy(s, decide, path, route, actions...)
		result.OtherPaths = append(result.OtherPaths, otherPath{route.Path.String(), route.Kind, route.Part.String(), holdersOf(found)})
	}
	return result, err
}

func holdersOf(found []review.Holder) []holder {
	holders := []holder{}
	for _, h := range found {
		next := holder{h.Principal.Name, review.KindOf(h.Principal), []access.Action{h.Action}, h.Via, h.Way()}
		if last := len(holders) - 1; last >= 0 && holders[last].Principal == next.Principal && slices.Equal(holders[last].Steps, next.Steps) {
			holders[last].Actions = append(holders[last].Actions, h.Action)
		} else {
			holders = append(holders, next)
		}
	}
	return holders
}

func (a audience) text() string {
	var text strings.Builder
	if len(a.Holders) == 0 {
		fmt.Fprintf(&text, "nobody, by the path %s\n", review.Quote(a.Path))
	}
	for _, h := range a.Holders {
		text.WriteString(h.text(""))
	}
	if len(a.OtherPaths) > 0 {
		text.WriteString("\nother paths to the same data:\n")
	}
	for _, other := range a.OtherPaths {
		kind := other.Kind
		if other.Part != "" {
			kind += ", to " + review.Quote(other.Part) + " alone"
		}
		fmt.Fprintf(&text, "  %s (%s)\n", review.Quote(other.Path), kind)
		if len(other.Only) > 0 {
			text.WriteString("    only this way:\n")
		}
		for _, h := range other.Only {
			text.WriteString(h.text("    "))
		}
	}
	if a.MorePaths {
		text.WriteString("  and more, which are not listed\n")
	}
	return text.String()
}

func (h holder) text(indent string) string {
	actions := make([]string, len(h.Actions))
	for i, action := range h.Actions {
		actions[i] = string(action)
	}
	line := fmt.Sprintf("%s%s: %s", indent, review.Title(h.Kind, h.Principal), strings.Join(actions, ", "))
	if h.Via != "" {
		line += " via " + string(h.Via)
	}
	return line + "\n" + stepsText(indent+"  ", h.Steps)
}
