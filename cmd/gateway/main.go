// Command gateway puts OneLake's security model in front of an object store.
package main

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"

	"github.com/spf13/cobra"

	"lakegate/config"
	"lakegate/internal/state"
)

// The exit codes.
const (
	exitYes = iota
	exitNo
	exitFault
)

// errNo ends a command that has printed its answer, which was no.
var errNo = errors.New("the answer is no")

// flags are those that every command takes.
type flags struct {
	lake string
	json bool
	// opened are closed when the command ends.
	opened []*config.Folder
}

// open returns the policy that a gateway would serve.
func (f *flags) open() (*config.Folder, error) {
	folder, err := config.Open(f.lake)
	if err == nil {
		f.opened = append(f.opened, folder)
	}
	return folder, err
}

func (f *flags) close() {
	for _, folder := range f.opened {
		_ = folder.Close() // what it saved is committed
	}
}

func openState(ctx context.Context, settings config.Settings) (*state.DB, error) {
	if settings.Database == "" {
		return state.Open(ctx, settings.StateDir)
	}
	if err := state.CheckMoved(settings.StateDir); err != nil {
		return nil, err
	}
	return state.Connect(ctx, settings.Database)
}

func main() { os.Exit(run(os.Args[1:], os.Stdout, os.Stderr)) }

func run(args []string, stdout, stderr io.Writer) int {
	var global flags
	defer global.close()
	root := &cobra.Command{
		Use:           "gateway",
		Short:         "Lakegate puts OneLake's security model in front of an object store",
		Long:          "Lakegate puts OneLake's security model in front of an object store.\n\nCommands exit 0 for yes, 1 for no, and 2 for a fault in the call.",
		SilenceUsage:  true,
		SilenceErrors: true,
	}
	root.PersistentFlags().StringVar(&global.lake, "lake", ".", "the lake folder")
	root.PersistentFlags().BoolVar(&global.json, "json", false, "print JSON")
	root.AddCommand(
		demoCommand(&global), initCommand(&global), serveCommand(&global), validateCommand(&global),
		explainCommand(&global), lsCommand(&global), keyCommand(&global), clientConfigCommand(&global), versionCommand(&global),
		whoCanCommand(&global), testCommand(&global), diffCommand(&global),
		applyCommand(&global), exportCommand(&global), versionsCommand(&global), restoreCommand(&global),
	)
	root.SetArgs(args)
	root.SetOut(stdout)
	root.SetErr(stderr)

	switch err := root.ExecuteContext(context.Background()); {
	case err == nil:
		return exitYes
	case errors.Is(err, errNo):
		return exitNo
	default:
		_, _ = fmt.Fprintln(stderr, err)
		return exitFault
	}
}

// print writes a command's result, as JSON or as text.
func (f *flags) print(cmd *cobra.Command, result any, text string) error {
	if !f.json {
		_, err := io.WriteString(cmd.OutOrStdout(), text)
		return err
	}
	encoder := json.NewEncoder(cmd.OutOrStdout())
	encoder.SetEscapeHTML(false)
	encoder.SetIndent("", "  ")
	return encoder.Encode(result)
}

// answer is print for a command that answers yes or no.
func (f *flags) answer(cmd *cobra.Command, yes bool, result any, text string) error {
	if err := f.print(cmd, result, text); err != nil || yes {
		return err
	}
	return errNo
}
