package demo

import (
	"context"
	"fmt"
	"log/slog"
	"maps"
	"slices"
	"strings"
	"text/tabwriter"

	"lakegate/config"
	"lakegate/internal/lake"
	"lakegate/workspace"
)

const lakehouse = "sales/lake.Lakehouse/"

// A Tour shows a running sample lake. It holds the sample's secrets, which are
// made to be shown and guard nothing else.
type Tour struct {
	Endpoint string    `json:"endpoint"`
	CAFile   string    `json:"caFile,omitempty"`
	Lake     string    `json:"lake"`
	Users    []User    `json:"users"`
	Commands []Command `json:"commands"`
	Console  Console   `json:"console"`
}

// Console says where the console is, and who manages the sample's workspaces there.
type Console struct {
	URL       string `json:"url"`
	AccessKey string `json:"accessKey"`
	Secret    string `json:"secret"`
}

// A User is one of the sample's users, with the keys that they see in its lakehouse.
type User struct {
	AccessKey string   `json:"accessKey"`
	Secret    string   `json:"secret"`
	Sees      []string `json:"sees"`
}

// NewTour lists the lakehouse as each user of a sample lake.
func NewTour(ctx context.Context, folder *config.Folder, dir string) (*Tour, error) {
	root, err := workspace.ParsePath(lakehouse)
	if err != nil {
		return nil, err
	}
	operations := lake.ForInspection(folder, nil, slog.Default())
	defer operations.Close()
	admin, _ := folder.Snapshot().Key("admin")
	tour := &Tour{Lake: dir, Console: Console{AccessKey: "admin", Secret: admin.Secret.Reveal()}}
	for _, name := range []string{"engineer", "analyst", "intern"} {
		key, _ := folder.Snapshot().Key(name)
		user := User{AccessKey: name, Secret: key.Secret.Reveal()}
		for entry, err := range operations.Impersonate(key.Owner).Walk(ctx, root, true) {
			if err != nil {
				return nil, err
			}
			user.Sees = append(user.Sees, entry.Key)
		}
		tour.Users = append(tour.Users, user)
	}
	return tour, nil
}

// SetEndpoint completes the tour once the gateway's addresses are known. caFile is "" without TLS.
func (t *Tour) SetEndpoint(url, adminURL, caFile string) {
	t.Console.URL = adminURL + "/console/"
	analyst := t.Users[1]
	t.Endpoint, t.CAFile, t.Commands = url, caFile, commands(url, caFile, analyst)
}

// Text returns the tour for a terminal.
func (t *Tour) Text() string {
	var text strings.Builder
	fmt.Fprintf(&text, "Lakegate is serving a sample lake at %s\n\nThree users list s3://%s\n\n", t.Endpoint, lakehouse)
	text.WriteString(t.grid())
	text.WriteString(`
The engineer is a Contributor. The other two are Viewers, and see what their roles grant.
Files/partner is an external shortcut. Files/reports is an internal one: it shows to
everyone, but only the analyst may read its target in the finance workspace.

Access keys and secrets, new for this run:
`)
	for _, user := range t.Users {
		fmt.Fprintf(&text, "  %-9s %s\n", user.AccessKey, user.Secret)
	}
	if t.CAFile != "" {
		fmt.Fprintf(&text, "\nClients must trust the CA in %s\n", t.CAFile)
	}
	for _, command := range t.Commands {
		fmt.Fprintf(&text, "\n# %s, as the analyst\n%s\n", command.Client, command.Shell)
	}
	fmt.Fprintf(&text, "\nThe console is at %s\nSign in with the access key %s and the secret %s\n", t.Console.URL, t.Console.AccessKey, t.Console.Secret)
	fmt.Fprintf(&text, "\nEdit the roles there or in %s/workspaces/%sroles.json\nand watch the decisions in %[1]s/audit.jsonl. Ctrl-C stops the demo.\n", t.Lake, lakehouse)
	return text.String()
}

// grid has a row for each key that anyone sees, and a column for each user.
func (t *Tour) grid() string {
	keys := map[string]bool{}
	rows := [][]string{{""}}
	for _, user := range t.Users {
		rows[0] = append(rows[0], user.AccessKey)
		for _, key := range user.Sees {
			keys[key] = true
		}
	}
	for _, key := range slices.Sorted(maps.Keys(keys)) {
		row := []string{key}
		for _, user := range t.Users {
			mark := "-"
			if slices.ContainsFunc(user.Sees, func(seen string) bool { return strings.HasPrefix(seen, key) }) {
				mark = "yes"
			}
			row = append(row, mark)
		}
		rows = append(rows, row)
	}
	var text strings.Builder
	columns := tabwriter.NewWriter(&text, 0, 0, 2, ' ', 0)
	for _, row := range rows {
		_, _ = fmt.Fprintln(columns, "  "+strings.Join(row, "\t"))
	}
	_ = columns.Flush() // into memory
	return text.String()
}
