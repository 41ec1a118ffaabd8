package shortcuts

import (
	"errors"
	"fmt"
	"math"

	"lakegate/workspace"
)

// endless is the length of a chain that comes back on itself.
const endless = math.MaxInt32

// CheckChains returns an error for each shortcut that leads into a cycle, or
// through which some path would follow more than MaxChain shortcuts.
func CheckChains(trees map[*workspace.Item]*Tree) map[*Shortcut]error {
	c := chains{trees: trees, longest: map[*Tree]int{}}
	faults := map[*Shortcut]error{}
	for _, tree := range trees {
		for _, s := range tree.Internal() {
			switch length := c.through(s); {
			case length >= endless:
				faults[s] = errors.New("it leads into a cycle: its target holds, or leads back to, a shortcut on the way there")
			case length > MaxChain:
				faults[s] = fmt.Errorf("it starts a chain of %d shortcuts, and chains stop at %d; point it nearer to the data", length, MaxChain)
			}
		}
	}
	return faults
}

type chains struct {
	trees   map[*workspace.Item]*Tree
	longest map[*Tree]int
}

// through returns the most shortcuts that a path into s can follow, s included.
func (c chains) through(s *Shortcut) int {
	// A walk this long is refused either way, and only a cycle is likely to make it.
	const giveUp = 10 * MaxChain
	var below workspace.Path
	for length := 1; length < giveUp; length++ {
		if s.TargetItem == nil {
			return length
		}
		next, rest, beneath := c.trees[s.TargetItem].Find(s.TargetPath.Join(below))
		if next == nil {
			return min(length+c.beneath(beneath), endless)
		}
		s, below = next, rest
	}
	return endless
}

// beneath returns the longest chain that starts in a tree.
func (c chains) beneath(t *Tree) int {
	if t == nil {
		return 0
	}
	if length, known := c.longest[t]; known {
		return length
	}
	c.longest[t] = endless // what a walk finds if it comes back here
	length := 0
	if t.shortcut != nil {
		length = c.through(t.shortcut)
	}
	for _, child := range t.children {
		length = max(length, c.beneath(child))
	}
	c.longest[t] = length
	return length
}
