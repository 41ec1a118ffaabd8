package config

import (
	"embed"
	"io/fs"
	"os"
	"path"
	"path/filepath"

	"lakegate/internal/scaffold"
)

//go:embed all:starter
var starter embed.FS

// Create makes a lake folder in a new or empty directory. It holds the user
// "admin", whose secret is in the file secrets/admin, and the workspace "main"
// with the lakehouse "lake".
func Create(dir string) error {
	templates, err := fs.Sub(starter, "starter")
	if err != nil {
		return err
	}
	if err := scaffold.Write(dir, templates); err != nil {
		return err
	}
	encoded, err := schemas()
	if err != nil {
		return err
	}
	for name, schema := range encoded {
		if err := scaffold.WriteFile(dir, path.Join("schemas", name), schema); err != nil {
			return err
		}
	}
	return os.MkdirAll(filepath.Join(dir, "data", "main", "lake.Lakehouse", "Files"), 0o750)
}
