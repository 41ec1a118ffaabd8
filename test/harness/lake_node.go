//go:build node

package harness

func init() { Backends = append(Backends, Azure) }
