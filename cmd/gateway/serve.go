package main

import (
	"context"
	"log/slog"
	"os"
	"os/signal"
	"syscall"
	"time"

	"github.com/spf13/cobra"

	"lakegate/internal/server"
)

func serveCommand(global *flags) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "serve",
		Short: "Serve the lake folder",
		Long:  "Serve the lake folder until SIGTERM or Ctrl-C. Audit lines go to standard output, and the log to standard error.",
		Args:  cobra.NoArgs,
	}
	options := addServerFlags(cmd)
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		folder, err := global.open()
		if err != nil {
			return err
		}
		ctx, stop := untilSignalled(cmd.Context())
		defer stop()
		options.Stdout, options.Log = cmd.OutOrStdout(), global.logger(cmd, slog.LevelInfo)
		return server.Run(ctx, folder, *options)
	}
	return cmd
}

func addServerFlags(cmd *cobra.Command) *server.Options {
	var options server.Options
	cmd.Flags().StringVar(&options.Listen, "listen", "", "the data port's address, in place of the one in gateway.json")
	cmd.Flags().StringVar(&options.AdminListen, "admin-listen", "", "the admin port's address, in place of the one in gateway.json")
	cmd.Flags().DurationVar(&options.DrainTimeout, "drain-timeout", time.Minute, "how long requests may take to finish at shutdown")
	return &options
}

func (f *flags) logger(cmd *cobra.Command, level slog.Level) *slog.Logger {
	options := &slog.HandlerOptions{Level: level}
	if f.json {
		return slog.New(slog.NewJSONHandler(cmd.ErrOrStderr(), options))
	}
	return slog.New(slog.NewTextHandler(cmd.ErrOrStderr(), options))
}

// untilSignalled ends at the first signal to stop. A second one kills the process.
func untilSignalled(parent context.Context) (context.Context, context.CancelFunc) {
	signal.Ignore(syscall.SIGPIPE) // a closed audit pipe should refuse requests, not cut them off
	ctx, stop := signal.NotifyContext(parent, os.Interrupt, syscall.SIGTERM)
	context.AfterFunc(ctx, stop)
	return ctx, stop
}
