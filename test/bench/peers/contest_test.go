//go:build linux

package peers

import (
	"flag"
	"fmt"
	"math/rand/v2"
	"regexp"
	"slices"
	"testing"
	"time"
)

var only = flag.String("only", "", "a regular expression for the ways that run, such as one to profile")

// A way is one manner of doing a contest's work.
type way struct {
	name string
	// pid is the process between the client and MinIO, or 0.
	pid int
	// turn does the work some number of times.
	turn func() (operations int)
}

// A measure is a figure for each operation, with one value for each round.
type measure string

const (
	rate    measure = "throughput"
	cpu     measure = "CPU"
	elapsed measure = "time"
)

type contest struct {
	work    string
	figures map[string]map[measure][]float64
}

// compete gives each way a turn to warm up, and then some turns in each round. Short turns
// meet the same moods of the machine, and their sum takes in what is rare, such as collecting garbage.
func compete(b *testing.B, work string, turns int, ways ...way) contest {
	wanted := regexp.MustCompile(*only)
	ways = slices.DeleteFunc(ways, func(w way) bool { return !wanted.MatchString(w.name) })
	c := contest{work, map[string]map[measure][]float64{}}
	for _, w := range ways {
		c.figures[w.name] = map[measure][]float64{}
		w.turn()
	}
	order := rand.New(rand.NewPCG(1, 1))
	for b.Loop() {
		tallies := make([]tally, len(ways))
		for range turns {
			for _, i := range order.Perm(len(ways)) {
				tallies[i].add(b, ways[i])
			}
		}
		for i, t := range tallies {
			for m, value := range map[measure]float64{rate: t.operations / t.seconds, elapsed: t.seconds / t.operations, cpu: t.cpuSeconds / t.operations * 1e6} {
				c.figures[ways[i].name][m] = append(c.figures[ways[i].name][m], value)
			}
		}
	}
	b.ReportMetric(0, "ns/op")
	fmt.Printf("\n%-48s %-28s %s\n", work, "each second", "µs of the proxy's CPU for each")
	for _, w := range ways {
		fmt.Printf("  %-46s %-28s %s\n", w.name, spreadOf(c.figures[w.name][rate]), spreadOf(c.figures[w.name][cpu]))
	}
	return c
}

type tally struct{ operations, seconds, cpuSeconds float64 }

func (t *tally) add(b *testing.B, w way) {
	before, start := cpuOf(b, w.pid), time.Now()
	t.operations += float64(w.turn())
	t.seconds += time.Since(start).Seconds()
	t.cpuSeconds += (cpuOf(b, w.pid) - before).Seconds()
}

type spread struct{ median, least, most float64 }

func spreadOf(values []float64) spread {
	sorted := slices.Sorted(slices.Values(values))
	last := len(sorted) - 1
	return spread{(sorted[last/2] + sorted[(last+1)/2]) / 2, sorted[0], sorted[last]}
}

func (s spread) String() string {
	switch {
	case s.most == 0:
		return ""
	case s.median < 100:
		return fmt.Sprintf("%.2f (%.2f–%.2f)", s.median, s.least, s.most)
	}
	return fmt.Sprintf("%.0f (%.0f–%.0f)", s.median, s.least, s.most)
}

// A target is a bound on a figure. The zero one is none.
type target struct{ atLeast, atMost float64 }

// verdicts are the rows of the table that ends a run.
var verdicts []string

// compare notes the ratio of two ways, taken within each round.
func (c contest) compare(m measure, subject, against string, goal target) {
	if c.figures[subject] == nil || c.figures[against] == nil {
		return
	}
	ratios := slices.Clone(c.figures[subject][m])
	for round, base := range c.figures[against][m] {
		ratios[round] /= base
	}
	judge(c.work, fmt.Sprintf("%s, %s against %s", m, subject, against), spreadOf(ratios), goal)
}

func judge(work, what string, got spread, goal target) {
	bound, outcome := "", "met"
	switch {
	case goal.atLeast > 0:
		bound = fmt.Sprint("≥ ", goal.atLeast)
	case goal.atMost > 0:
		bound = fmt.Sprint("≤ ", goal.atMost)
	default:
		outcome = ""
	}
	if got.median < goal.atLeast || goal.atMost > 0 && got.median > goal.atMost {
		outcome = "**missed**"
	}
	verdicts = append(verdicts, fmt.Sprintf("| %s | %s | %.2f | %.2f–%.2f | %s | %s |", work, what, got.median, got.least, got.most, bound, outcome))
}
