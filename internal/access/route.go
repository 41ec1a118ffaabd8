package access

import (
	"lakegate/shortcuts"
	"lakegate/workspace"
)

// A route is a path held as a stack of pieces, so that following an alias or a
// shortcut puts its target in front without building a new string.
type route struct {
	pieces [shortcuts.MaxChain + 2]workspace.Path
	count  int
}

func routeTo(path workspace.Path) route {
	var r route
	r.prepend(path)
	return r
}

func (r *route) prepend(path workspace.Path) {
	if !path.IsRoot() {
		r.pieces[r.count] = path
		r.count++
	}
}

func (r *route) done() bool { return r.count == 0 }

// next takes the first segment off the route. It returns "" at the end.
func (r *route) next() string {
	if r.done() {
		return ""
	}
	name, rest := r.pieces[r.count-1].Cut()
	r.count--
	r.prepend(rest)
	return name
}

func (r *route) path() workspace.Path {
	var path workspace.Path
	for i := r.count - 1; i >= 0; i-- {
		path = path.Join(r.pieces[i])
	}
	return path
}
