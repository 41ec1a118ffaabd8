package store

// Extend is for a wrapper of inner. It returns the wrapper as a Copier or a Mover exactly if inner is one.
func Extend(wrapper, inner Store, wrapCopier func(Copier) Copier, wrapMover func(Mover) Mover) Store {
	copier, copies := inner.(Copier)
	mover, moves := inner.(Mover)
	switch {
	case copies && moves:
		return &struct {
			Store
			Copier
			Mover
		}{wrapper, wrapCopier(copier), wrapMover(mover)}
	case copies:
		return &struct {
			Store
			Copier
		}{wrapper, wrapCopier(copier)}
	case moves:
		return &struct {
			Store
			Mover
		}{wrapper, wrapMover(mover)}
	}
	return wrapper
}
