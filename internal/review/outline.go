package review

import (
	"slices"
	"strings"
)

func newChange(right What, path, from, to string) Change {
	levels := []string{No, ByACL, Yes}
	effect := Changed
	if rise := slices.Index(levels, to) - slices.Index(levels, from); rise > 0 {
		effect = Gains
	} else if rise < 0 {
		effect = Loses
	}
	return Change{Effect: effect, What: right, Path: path, From: from, To: to}
}

// An outline turns one right's answers, folder by folder and parents first, into
// the topmost changes with their exceptions.
type outline struct {
	changes []Change
	// above are the folders on the way to the last one.
	above []step
}

type step struct {
	folder string
	// change is the index of the one that covers the folder, or -1.
	change int
}

func (o *outline) add(right What, folder string, was, is answer) {
	for len(o.above) > 0 && !strings.HasPrefix(folder, o.above[len(o.above)-1].folder) {
		o.above = o.above[:len(o.above)-1]
	}
	path := strings.TrimSuffix(folder, "/")
	if len(o.above) > 0 && o.above[len(o.above)-1].change >= 0 {
		open := &o.changes[o.above[len(o.above)-1].change]
		// To make an exception of what they had already would read as if they lacked it.
		if is.level == open.To && (was.level == open.From || was.level == is.level) {
			return
		}
		open.Except = append(open.Except, path)
	}
	next := step{folder, -1}
	if is.differsFrom(was) {
		next.change, o.changes = len(o.changes), append(o.changes, newChange(right, path, was.level, is.level))
	}
	o.above = append(o.above, next)
}

// rollUp makes one change at a parent of those that are alike in all of its parts.
func rollUp(changes []Change, parent string, parts func(What) int, isPart func(Change) bool) (rolled []Change) {
	type likeness struct {
		what     What
		from, to string
	}
	counts, merged := map[likeness]int{}, map[likeness]int{}
	for _, change := range changes {
		if isPart(change) {
			counts[likeness{change.What, change.From, change.To}]++
		}
	}
	for _, change := range changes {
		like := likeness{change.What, change.From, change.To}
		if !isPart(change) || counts[like] < max(parts(change.What), 2) {
			rolled = append(rolled, change)
			continue
		}
		if _, known := merged[like]; !known {
			merged[like], rolled = len(rolled), append(rolled, newChange(change.What, parent, change.From, change.To))
		}
		rolled[merged[like]].Except = append(rolled[merged[like]].Except, change.Except...)
	}
	return rolled
}
