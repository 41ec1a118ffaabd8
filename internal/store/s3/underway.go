package s3

import (
	"sync"

	"lakegate/internal/store"
	"lakegate/workspace"
)

// writesUnderWay knows which names are about to become files or folders, which
// no look at the store would show.
type writesUnderWay struct {
	mutex sync.Mutex
	// uses counts the writes that need each name. A folder's ends in a slash.
	uses map[string]int
}

// enter refuses a write that needs a file where another needs a folder.
func (w *writesUnderWay) enter(bucket string, key workspace.Path) (leave func(), err error) {
	w.mutex.Lock()
	defer w.mutex.Unlock()
	var needed []string
	for name := key; !name.IsRoot(); name, _ = name.Split() {
		rival := name.AsFolder()
		if name.IsFolder() {
			rival = name.AsFile()
		}
		if w.uses[bucket+rival.String()] > 0 {
			return nil, store.ErrNameConflict
		}
		needed = append(needed, bucket+name.String())
	}
	if w.uses == nil {
		w.uses = map[string]int{}
	}
	for _, name := range needed {
		w.uses[name]++
	}
	return func() {
		w.mutex.Lock()
		defer w.mutex.Unlock()
		for _, name := range needed {
			if w.uses[name]--; w.uses[name] == 0 {
				delete(w.uses, name)
			}
		}
	}, nil
}
