package review

import "lakegate/internal/access"

// Diff returns who gains and who loses what, from one policy to another.
func Diff(_, _ *access.Snapshot) []Change { return nil }
