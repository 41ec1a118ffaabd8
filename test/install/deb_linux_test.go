//go:build install

package install

import (
	"os"
	"path/filepath"
	"regexp"
	"runtime"
	"strings"
	"testing"
	"time"

	. "lakegate/test/harness"
)

const unitPath = "lib/systemd/system/lakegate.service"

func deb() string { return filepath.Join(dist, "lakegate_"+version+"_"+runtime.GOARCH+".deb") }

// unpackDeb returns a temporary root with the package's files, and its scripts in DEBIAN.
func unpackDeb(t *testing.T) string {
	t.Helper()
	root := filepath.Join(t.TempDir(), "root")
	run(t, dist, nil, "dpkg-deb", "--raw-extract", deb(), root)
	return root
}

func TestTheDebsContent(t *testing.T) {
	root := unpackDeb(t)
	wantText(t, read(t, root, "DEBIAN/control"),
		"Package: lakegate\n", "Version: "+strings.ReplaceAll(version, "-", "~")+"\n", "Architecture: "+runtime.GOARCH+"\n")
	wantText(t, run(t, root, nil, root+"/usr/bin/gateway", "version"), "lakegate "+version+",")
	wantDocs(t, root+"/usr/share/doc/lakegate")

	// Anything under /var would be dpkg's to delete.
	allowed := regexp.MustCompile(`^(drwxr-xr-x|-rwxr-xr-x|-rw-r--r--) root/root .* \./(usr|lib)/`)
	for line := range strings.Lines(run(t, dist, nil, "dpkg-deb", "--contents", deb())) {
		if !allowed.MatchString(line) {
			t.Errorf("the wrong mode, owner or place: %s", line)
		}
	}
}

func TestTheUnit(t *testing.T) {
	root := unpackDeb(t)
	unit := read(t, root, unitPath)
	wantText(t, unit, "\nUser=lakegate\n", "--lake /var/lib/lakegate/lake ")
	span := func(after string) time.Duration {
		_, rest, _ := strings.Cut(unit, after)
		value, _, _ := strings.Cut(rest, "\n")
		span, err := time.ParseDuration(value)
		Check(t, err)
		return span
	}
	if stop, drain := span("TimeoutStopSec="), span("--drain-timeout "); stop <= drain {
		t.Errorf("systemd kills after %s, in a drain of %s", stop, drain)
	}

	// The check wants the command to exist, and only warns of a setting that it does not know.
	moved := filepath.Join(t.TempDir(), "lakegate.service")
	Check(t, os.WriteFile(moved, []byte(strings.Replace(unit, "ExecStart=", "ExecStart="+root, 1)), 0o644))
	if output := run(t, root, nil, "systemd-analyze", "verify", moved); strings.Contains(output, "lakegate.service") {
		t.Error(output)
	}
}

func TestTheLakeIsMadeOnceAndNeverDeleted(t *testing.T) {
	root, stubs := unpackDeb(t), t.TempDir()
	lake := root + "/var/lib/lakegate/lake"
	Check(t, os.MkdirAll(root+"/run/systemd/system", 0o755))
	// The scripts find these commands and no others, so they cannot change this machine.
	for name, body := range map[string]string{
		"getent": `[ -e "$DPKG_ROOT/user" ]`, "useradd": `[ ! -e "$DPKG_ROOT/user" ] && : >"$DPKG_ROOT/user"`,
		"runuser": `shift 3; exec "$@"`, "install": "", "systemctl": "", "deb-systemd-helper": "", "deb-systemd-invoke": "",
	} {
		write(t, filepath.Join(stubs, name), "#!/bin/sh\necho "+name+` "$@" >>"$DPKG_ROOT/calls"`+"\n"+body+"\n")
	}
	// dpkg runs scripts as dpkg would, and returns the commands that they ran.
	dpkg := func(scripts ...string) string {
		write(t, root+"/calls", "")
		for _, script := range scripts {
			output := run(t, root, []string{"PATH=" + stubs, "DPKG_ROOT=" + root}, strings.Fields(root+"/DEBIAN/"+script)...)
			if strings.Contains(output, "not found") {
				t.Errorf("%s: %s", script, output)
			}
		}
		return read(t, root, "calls")
	}
	install, upgrade := []string{"postinst configure"}, []string{"prerm upgrade 2", "postrm upgrade 2", "postinst configure 1"}

	wantText(t, dpkg(install...), "useradd --system", "runuser -u lakegate", "helper enable lakegate.service", "invoke restart lakegate.service")
	wantText(t, run(t, root, nil, root+"/usr/bin/gateway", "validate", "--lake", lake), "valid, with 0 warnings")
	write(t, lake+"/data/main/lake.Lakehouse/Files/a.csv", "the only copy")
	run(t, root, nil, "cp", "-a", lake, "before")

	wantText(t, dpkg(upgrade...), "invoke restart lakegate.service")
	wantText(t, dpkg("prerm remove", "postrm remove"), "invoke stop lakegate.service")
	wantText(t, dpkg("postrm purge"), "helper purge lakegate.service")
	dpkg(install...)
	run(t, root, nil, "diff", "-r", "before", lake)

	Check(t, os.RemoveAll(lake))
	if calls := dpkg(upgrade...); strings.Contains(calls, "gateway init") {
		t.Errorf("an upgrade made a new lake in place of one that was moved:\n%s", calls)
	}
}
