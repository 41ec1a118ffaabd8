package main

import (
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"
)

func keyCreateCommand(global *flags) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "create NAME [--expires 90d|12h|DATE|never]",
		Short: "Issue an access key to a user or service principal",
		Args:  cobra.ExactArgs(1),
	}
	expiry := cmd.Flags().String("expires", "90d", "a span such as 30d or 12h, a date (its start, in UTC), an RFC 3339 time, or never")
	cmd.RunE = global.withPolicy(func(c keyCall) error {
		expires, err := parseExpiry(*expiry, time.Now())
		if err != nil {
			return err
		}
		owner := c.folder.Snapshot().Principal(c.args[0])
		if owner == nil || owner.IsGroup {
			return fmt.Errorf("principals.json has no user or service principal called %q", c.args[0])
		}
		ring, err := c.ring()
		if err != nil {
			return err
		}
		key, err := ring.CreateKey(c.Context(), owner.ID, expires)
		if err != nil {
			return err
		}
		result := struct {
			AccessKey string    `json:"accessKey"`
			Secret    string    `json:"secret"`
			Principal string    `json:"principal"`
			Expires   time.Time `json:"expires,omitzero"`
		}{key.ID, key.Secret.Reveal(), owner.Name, expires}
		return global.print(cmd, result, fmt.Sprintf("access key  %s\nsecret      %s\nprincipal   %s\nexpires     %s\n\nThe secret is not shown again.\n",
			key.ID, result.Secret, owner.Name, timeOrNever(expires)))
	})
	return cmd
}

// parseExpiry returns a time after now, or the zero time for "never".
func parseExpiry(text string, now time.Time) (time.Time, error) {
	if text == "never" {
		return time.Time{}, nil
	}
	var at time.Time
	if count, inDays := strings.CutSuffix(text, "d"); inDays {
		if days, err := strconv.ParseUint(count, 10, 16); err == nil {
			at = now.Add(time.Duration(days) * 24 * time.Hour)
		}
	} else if span, err := time.ParseDuration(text); err == nil {
		at = now.Add(span)
	}
	for _, layout := range []string{time.DateOnly, time.RFC3339} {
		if parsed, err := time.Parse(layout, text); err == nil {
			at = parsed
		}
	}
	if at = at.UTC().Truncate(time.Millisecond); !at.After(now) || at.Year() > 9999 {
		return time.Time{}, fmt.Errorf("--expires takes a span such as 30d or 12h, a date or time in the future, or never, not %q", text)
	}
	return at, nil
}

func timeOrNever(at time.Time) string {
	if at.IsZero() {
		return "never"
	}
	return at.Format(time.RFC3339)
}
