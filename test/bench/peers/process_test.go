//go:build linux

package peers

import (
	"fmt"
	"os"
	"strconv"
	"strings"
	"testing"
	"time"

	"golang.org/x/sys/unix"

	. "lakegate/test/harness"
)

// cpuOf returns the processor time so far of a process and its children, in the kernel too.
func cpuOf(t testing.TB, pid int) time.Duration {
	if pid == 0 {
		return 0
	}
	var spent unix.Timespec
	Check(t, unix.ClockGettime(int32(^pid<<3|2), &spent)) // as clock_getcpuclockid(3) makes it
	total := time.Duration(spent.Nano())
	children, err := os.ReadFile(fmt.Sprintf("/proc/%d/task/%[1]d/children", pid))
	Check(t, err)
	for child := range strings.FieldsSeq(string(children)) {
		pid, err := strconv.Atoi(child)
		Check(t, err)
		total += cpuOf(t, pid)
	}
	return total
}

// peakResident returns the most memory in MiB that a process held while work ran.
func peakResident(t testing.TB, pid int, work func()) float64 {
	Check(t, os.WriteFile(fmt.Sprintf("/proc/%d/clear_refs", pid), []byte("5"), 0)) // forgets the earlier peak
	work()
	status, err := os.ReadFile(fmt.Sprintf("/proc/%d/status", pid))
	Check(t, err)
	_, line, _ := strings.Cut(string(status), "VmHWM:")
	var kibibytes float64
	_, err = fmt.Sscan(line, &kibibytes)
	Check(t, err)
	return kibibytes / 1024
}
