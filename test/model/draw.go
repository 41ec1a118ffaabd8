package model

import (
	"math/bits"

	"pgregory.net/rapid"
)

// generator builds one lake. Every choice shrinks towards its first option.
type generator struct {
	*Lake
	t *rapid.T
}

// below draws a nearly uniform number in [0, n) from single bits. The integers
// of rapid favour small values, which would skew every stated chance.
func (g generator) below(n int) int {
	width := bits.Len(uint(n)) + 2
	v := 0
	for range width {
		v *= 2
		if rapid.Bool().Draw(g.t, "bit") {
			v++
		}
	}
	return v * n >> width
}

func (g generator) between(low, high int) int {
	return low + g.below(high-low+1)
}

// oneIn is true once in n draws, and shrinks to false.
func (g generator) oneIn(n int) bool {
	return g.below(n) == n-1
}

func pick[T any](g generator, options []T) T {
	return options[g.below(len(options))]
}

// some picks at least one of the options and at most limit, without repeats.
func (g generator) some(options []string, limit int) []string {
	var picked []string
	for range g.between(1, limit) {
		picked = append(picked, pick(g, options))
	}
	return sortedSet(picked)
}
