package main

import (
	"errors"
	"fmt"
	"time"

	"github.com/spf13/cobra"

	"lakegate/config"
	"lakegate/internal/access"
	"lakegate/internal/auth/keyring"
	"lakegate/internal/state"
)

func keyCommand(global *flags) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "key",
		Short: "Issue and revoke access keys, and rotate the signing key",
		Long:  "Issue and revoke access keys, and rotate the signing key. A running gateway follows on its next request, and replicas within a second.",
		Args:  cobra.NoArgs,
		RunE:  func(cmd *cobra.Command, _ []string) error { return cmd.Help() },
	}
	cmd.AddCommand(keyCreateCommand(global), keyListCommand(global), keyRevokeCommand(global), keyRotateCommand(global), keyResetCommand(global))
	return cmd
}

// A keyCall is a command with the lake's state open.
type keyCall struct {
	*cobra.Command
	args     []string
	settings config.Settings
	db       *state.DB
	// folder is nil, and fault says why, if the policy is invalid. A leaked key
	// must be revocable all the same, since a running gateway still takes it.
	folder *config.Folder
	fault  error
}

func (f *flags) withState(run func(keyCall) error) func(*cobra.Command, []string) error {
	return func(cmd *cobra.Command, args []string) (err error) {
		c := keyCall{Command: cmd, args: args}
		if c.settings, err = config.ReadSettings(f.lake); err != nil {
			return err
		}
		c.folder, c.fault = f.open()
		if c.db, err = openState(cmd.Context(), c.settings); err != nil {
			return err
		}
		return errors.Join(run(c), c.db.Close())
	}
}

// withPolicy is withState for a command that names principals.
func (f *flags) withPolicy(run func(keyCall) error) func(*cobra.Command, []string) error {
	return f.withState(func(c keyCall) error {
		if c.fault != nil {
			return c.fault
		}
		return run(c)
	})
}

func (c keyCall) ring() (*keyring.Ring, error) {
	return keyring.Open(c.Context(), c.db, c.settings.StateDir, c.settings.EncryptionKey)
}

func keyRevokeCommand(global *flags) *cobra.Command {
	return &cobra.Command{
		Use:   "revoke ID",
		Short: "Revoke an issued access key, and every token got with it",
		Args:  cobra.ExactArgs(1),
		RunE: global.withState(func(c keyCall) error {
			id := c.args[0]
			if c.folder != nil {
				if _, inPolicy := c.folder.Snapshot().Key(id); inPolicy {
					return fmt.Errorf("the key %q is in principals.json; remove it there", id)
				}
			}
			found, err := c.db.RevokeAccessKey(c.Context(), id)
			if err != nil {
				return err
			}
			text := "Revoked " + id + ".\n"
			if !found {
				text = "No key with that id was issued.\n" // it may be a secret, given by mistake
			}
			return global.answer(c.Command, found, map[string]bool{"revoked": found}, text)
		}),
	}
}

func keyRotateCommand(global *flags) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "rotate-signing [--revoke]",
		Short: "Start a new signing key for tokens and temporary keys",
		Args:  cobra.NoArgs,
	}
	revoke := cmd.Flags().Bool("revoke", false, "also end every token and temporary key issued so far")
	cmd.RunE = global.withState(func(c keyCall) error {
		ring, err := c.ring()
		if err != nil {
			return err
		}
		grace, earlier := access.MaxCredentialSeconds*time.Second, "work until they expire"
		if *revoke {
			grace, earlier = 0, "no longer work"
		}
		id, err := ring.Rotate(c.Context(), grace)
		if err != nil {
			return err
		}
		return global.print(cmd, map[string]string{"signingKey": id}, fmt.Sprintf("The signing key is now %s. Earlier tokens %s.\n", id, earlier))
	})
	return cmd
}

func keyResetCommand(global *flags) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "reset --yes",
		Short: "Give up every issued key and token, to start over with a new encryption key",
		Args:  cobra.NoArgs,
	}
	yes := cmd.Flags().Bool("yes", false, "confirm it")
	cmd.RunE = global.withState(func(c keyCall) error {
		if !*yes {
			return errors.New("this ends every issued key and token for good; stop the gateway, and add --yes")
		}
		if err := c.db.ForgetKeys(c.Context()); err != nil {
			return err
		}
		return global.print(cmd, map[string]bool{"reset": true}, "Every issued key and token is gone.\n")
	})
	return cmd
}
