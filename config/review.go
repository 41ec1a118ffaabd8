package config

import (
	"path/filepath"

	"lakegate/internal/access"
)

// unreadSecret stands in for a secret, and passes for a key in base64.
const unreadSecret = "ThisSecretWasNotReadAndOpensNothing0"

// ReadPolicy loads a lake folder's policy to be compared or tested. It reads no
// secret from the environment or a file, so it works where they are absent, and
// the result must never be served.
func ReadPolicy(dir string) (*access.Snapshot, error) {
	dir, err := filepath.Abs(dir)
	if err != nil {
		return nil, err
	}
	l := load(dir, nil, nil, func(l *loader) { l.withoutSecrets = true })
	return l.snapshot, faultsIn(l.problems())
}
