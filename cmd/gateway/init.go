package main

import (
	"fmt"
	"path/filepath"

	"github.com/spf13/cobra"

	"lakegate/config"
	"lakegate/internal/scaffold"
)

func initCommand(global *flags) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "init DIR",
		Short: "Make a lake folder with one admin and one lakehouse",
		Args:  cobra.MaximumNArgs(1),
	}
	secure := addTLSFlag(cmd)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		dir := global.lake
		if len(args) == 1 {
			dir = args[0]
		}
		if err := config.Create(dir); err != nil {
			return err
		}
		secretFile := filepath.Join(dir, "secrets", "admin")
		result := map[string]string{"lake": dir, "accessKey": "admin", "secretFile": secretFile}
		text := fmt.Sprintf("Made %s, with the lakehouse s3://main/lake.Lakehouse.\n"+
			"The access key is \"admin\", and its secret is in %s.\n", dir, secretFile)
		scheme := "http"
		if *secure {
			scheme = "https"
			caFile, err := scaffold.AddTLS(dir)
			if err != nil {
				return err
			}
			result["caFile"] = caFile
			text += "Clients must trust the CA in " + caFile + ".\n"
		}
		result["console"] = scheme + "://127.0.0.1:9101/console/"
		return global.print(cmd, result, text+"Start it with: gateway serve --lake "+dir+"\n"+
			"Then sign in with that key at the console, "+result["console"]+"\n")
	}
	return cmd
}

func addTLSFlag(cmd *cobra.Command) *bool {
	return cmd.Flags().Bool("tls", false, "serve TLS, under a new CA for this machine's own names")
}
