package main

import (
	"fmt"
	"path/filepath"

	"github.com/spf13/cobra"

	"lakegate/config"
)

func initCommand(global *flags) *cobra.Command {
	return &cobra.Command{
		Use:   "init DIR",
		Short: "Make a lake folder with one admin and one lakehouse",
		Args:  cobra.MaximumNArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			dir := global.lake
			if len(args) == 1 {
				dir = args[0]
			}
			if err := config.Create(dir); err != nil {
				return err
			}
			secretFile := filepath.Join(dir, "secrets", "admin")
			return global.print(cmd, map[string]string{"lake": dir, "accessKey": "admin", "secretFile": secretFile}, fmt.Sprintf(
				"Made %s, with the lakehouse s3://main/lake.Lakehouse.\n"+
					"The access key is \"admin\", and its secret is in %s.\n"+
					"Start it with: gateway serve --lake %[1]s\n", dir, secretFile))
		},
	}
}
