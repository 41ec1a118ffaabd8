// Package demo makes a sample lake and a tour of it.
package demo

import (
	"embed"
	"io/fs"

	"lakegate/internal/scaffold"
)

//go:embed sample
var sample embed.FS

// Create writes the sample lake, with fresh secrets, into a new or empty directory.
func Create(dir string) error {
	tree, err := fs.Sub(sample, "sample")
	if err != nil {
		return err
	}
	return scaffold.Write(dir, tree)
}
