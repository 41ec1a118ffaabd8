package servers

import (
	"context"
	"crypto/sha256"
	_ "embed"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
)

var (
	//go:embed azurite/package.json
	azuritePackage []byte
	//go:embed azurite/package-lock.json
	azuriteLock []byte
)

// AzuriteProgram is the Blob service of Microsoft's emulator. It needs Node and npm.
var AzuriteProgram Installer = azuriteProgram{}

type azuriteProgram struct{}

func (azuriteProgram) Name() string { return "azurite" }

func (azuriteProgram) Install(ctx context.Context) (string, error) {
	digest := sha256.Sum256(azuriteLock)
	return installOnce(fmt.Sprintf("azurite@%x", digest[:6]), "node_modules/.bin/azurite-blob", func(staging string) error {
		if err := errors.Join(
			os.WriteFile(filepath.Join(staging, "package.json"), azuritePackage, 0o600),
			os.WriteFile(filepath.Join(staging, "package-lock.json"), azuriteLock, 0o600),
		); err != nil {
			return err
		}
		install := exec.CommandContext(ctx, "npm", "ci", "--ignore-scripts", "--no-audit", "--no-fund", "--prefer-offline")
		install.Dir = staging
		if output, err := install.CombinedOutput(); err != nil {
			return fmt.Errorf("npm ci: %w\n%s", err, output)
		}
		return nil
	})
}
