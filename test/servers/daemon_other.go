//go:build !linux

package servers

import "syscall"

// signalOrphan has no means here, so a test that crashes leaves its daemons running.
func signalOrphan(*syscall.SysProcAttr, syscall.Signal) {}
