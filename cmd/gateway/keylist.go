package main

import (
	"cmp"
	"fmt"
	"strings"
	"text/tabwriter"
	"time"

	"github.com/spf13/cobra"

	"lakegate/internal/auth/keyring"
)

type listedKey struct {
	AccessKey   string    `json:"accessKey"`
	Principal   string    `json:"principal,omitempty"`
	PrincipalID string    `json:"principalId"`
	Status      string    `json:"status"`
	Created     time.Time `json:"created"`
	Expires     time.Time `json:"expires,omitzero"`
}

func keyListCommand(global *flags) *cobra.Command {
	return &cobra.Command{
		Use:   "list",
		Short: "List the issued access keys, without their secrets",
		Args:  cobra.NoArgs,
		RunE: global.withPolicy(func(c keyCall) error {
			keys, err := c.db.AccessKeys(c.Context())
			if err != nil {
				return err
			}
			var text strings.Builder
			columns := tabwriter.NewWriter(&text, 0, 0, 2, ' ', 0)
			_, _ = fmt.Fprintln(columns, "access key\tprincipal\tstatus\tcreated\texpires")
			result := []listedKey{}
			for _, key := range keys {
				row := listedKey{key.ID, "", key.OwnerID, keyring.Status(&key), key.Created, key.Expires}
				if owner := c.folder.Snapshot().Account(key.OwnerID); owner != nil {
					row.Principal = owner.Name
				} else if row.Status == keyring.Active {
					row.Status = "orphaned"
				}
				result = append(result, row)
				_, _ = fmt.Fprintf(columns, "%s\t%s\t%s\t%s\t%s\n", key.ID, cmp.Or(row.Principal, key.OwnerID), row.Status, timeOrNever(key.Created), timeOrNever(key.Expires))
			}
			_ = columns.Flush() // into memory
			return global.print(c.Command, result, text.String())
		}),
	}
}
