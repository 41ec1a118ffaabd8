package server

import (
	"log/slog"
	"syscall"

	"lakegate/config"
	"lakegate/internal/admission"
)

const adminConnections = 256

// dataConnections lowers the limit to what the process's descriptors can carry.
// Beyond that no port could accept, not even for a health check.
func dataConnections(limits config.Limits, log *slog.Logger) int {
	var files syscall.Rlimit
	if err := syscall.Getrlimit(syscall.RLIMIT_NOFILE, &files); err != nil {
		return limits.Connections
	}
	const reserve = 1024 // for the admin port, the database and idle connections to stores
	open := int(min(files.Cur, 1<<31-1))
	// Each request may have a file or a connection to its store too.
	affordable := max((open-min(reserve, open/2))/2, 2)
	if affordable >= limits.Connections {
		return limits.Connections
	}
	report := log.Info
	if admission.Capacity(affordable) <= limits.RequestsPerPrincipal {
		report = log.Warn // one principal can now take them all
	}
	report("the limit on open files lowers that on connections; raise it with ulimit -n or LimitNOFILE", "files", open, "connections", affordable)
	return affordable
}
