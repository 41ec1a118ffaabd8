package state

import (
	"context"
	"errors"
	"sync"
)

var errSilent = errors.New("it has stopped answering")

// A watch knows whether Follow finds the database silent. While it does, calls fail at
// once: each would only wait out its own patience, and keep those in line behind it waiting.
type watch struct {
	mutex sync.Mutex
	// heard ends when the database falls silent, and is replaced when that is over.
	heard context.Context
	end   context.CancelFunc
}

// answering returns a context that has ended, or ends, when the database is silent.
func (w *watch) answering() context.Context {
	w.mutex.Lock()
	defer w.mutex.Unlock()
	if w.heard == nil {
		w.heard, w.end = context.WithCancel(context.Background())
	}
	return w.heard
}

func (w *watch) setSilent(silent bool) {
	w.mutex.Lock()
	defer w.mutex.Unlock()
	if w.heard == nil || !silent && w.heard.Err() != nil {
		w.heard, w.end = context.WithCancel(context.Background())
	}
	if silent {
		w.end()
	}
}

// whileAnswering has a call's context end with the database's silence too.
func (w *watch) whileAnswering(ctx context.Context, cancel context.CancelFunc) (context.Context, context.CancelFunc) {
	answering := w.answering()
	if answering.Err() != nil {
		cancel()
	}
	stop := context.AfterFunc(answering, cancel)
	return ctx, func() {
		stop()
		cancel()
	}
}
