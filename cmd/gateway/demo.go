package main

import (
	"log/slog"
	"net"
	"os"

	"github.com/spf13/cobra"

	"lakegate/config"
	"lakegate/internal/demo"
	"lakegate/internal/scaffold"
	"lakegate/internal/server"
)

func demoCommand(global *flags) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "demo",
		Short: "Serve a sample lake, and show how to use it",
		Long:  "Serve a sample lake with fresh keys until Ctrl-C. It is made in a temporary folder, or kept in a new one that --lake names.",
		Args:  cobra.NoArgs,
	}
	options, secure := addServerFlags(cmd), addTLSFlag(cmd)
	cmd.RunE = func(cmd *cobra.Command, _ []string) (err error) {
		ctx, stop := untilSignalled(cmd.Context())
		defer stop()
		dir := global.lake
		if !cmd.Flags().Changed("lake") {
			if dir, err = os.MkdirTemp("", "lakegate-demo-"); err != nil {
				return err
			}
			defer os.RemoveAll(dir)
		}
		if err := demo.Create(dir); err != nil {
			return err
		}
		caFile := ""
		if *secure {
			if caFile, err = scaffold.AddTLS(dir); err != nil {
				return err
			}
		}
		folder, err := config.Open(dir)
		if err != nil {
			return err
		}
		tour, err := demo.NewTour(ctx, folder, dir)
		if err != nil {
			return err
		}
		options.Listen = orFree(options.Listen, folder.Settings().Listen.Address)
		options.AdminListen = orFree(options.AdminListen, folder.Settings().AdminListen.Address)
		options.Log = global.logger(cmd, slog.LevelWarn)
		options.Started = func(dataURL, adminURL string) {
			tour.SetEndpoint(dataURL, adminURL, caFile)
			if err := global.print(cmd, tour, tour.Text()); err != nil {
				stop()
			}
		}
		return server.Run(ctx, folder, *options)
	}
	return cmd
}

// orFree returns the address that was asked for, or else the usual one if that is free, or else any port.
func orFree(asked, usual string) string {
	if asked != "" {
		return asked
	}
	if probe, err := net.Listen("tcp", usual); err == nil && probe.Close() == nil { //nolint:noctx // it cannot block
		return usual
	}
	return "127.0.0.1:0"
}
