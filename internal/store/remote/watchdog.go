package remote

import (
	"context"
	"errors"
	"io"
	"sync"
	"time"

	"lakegate/internal/fault"
)

// A watchdog ends one call when the store keeps it waiting. It rests while the
// call waits for the gateway's own client, whose pace is no fault of the store's.
type watchdog struct {
	ctx    context.Context
	cancel context.CancelCauseFunc
	wait   time.Duration
	timer  *time.Timer

	mutex sync.Mutex
	// replied is set once the reply has begun. The request's body may still be read, and no longer counts.
	replied bool
}

func startWatchdog(ctx context.Context, wait time.Duration) (context.Context, *watchdog) {
	w := &watchdog{wait: wait}
	w.ctx, w.cancel = context.WithCancelCause(ctx)
	w.timer = time.AfterFunc(wait, func() { w.cancel(silenceFor(wait)) })
	return w.ctx, w
}

func (w *watchdog) whileSending(change func()) {
	w.mutex.Lock()
	defer w.mutex.Unlock()
	if !w.replied {
		change()
	}
}

func (w *watchdog) answered() {
	w.mutex.Lock()
	defer w.mutex.Unlock()
	w.replied = true
	w.timer.Stop()
}

func (w *watchdog) stop() {
	w.answered()
	w.cancel(nil)
}

// blame keeps a call that the watchdog ended from passing for one that its caller gave up.
func (w *watchdog) blame(err error) error {
	if silent, ok := errors.AsType[silence](context.Cause(w.ctx)); ok {
		return silent
	}
	return err
}

type sentBody struct {
	io.ReadCloser
	dog  *watchdog
	sent int64
}

func (b *sentBody) Read(p []byte) (int, error) {
	b.dog.whileSending(func() { b.dog.timer.Stop() })
	n, err := b.ReadCloser.Read(p)
	b.sent += int64(n)
	wait := b.dog.wait
	if err != nil {
		wait += time.Duration(b.sent/slowestSync) * time.Second
	}
	b.dog.whileSending(func() { b.dog.timer.Reset(wait) })
	return n, err
}

type receivedBody struct {
	io.ReadCloser
	dog *watchdog
}

func (b *receivedBody) Read(p []byte) (int, error) {
	b.dog.timer.Reset(b.dog.wait)
	n, err := b.ReadCloser.Read(p)
	b.dog.timer.Stop()
	if err == nil || err == io.EOF {
		return n, err
	}
	return n, brokenOff(b.dog.blame(err))
}

func (b *receivedBody) Close() error {
	defer b.dog.stop()
	return b.ReadCloser.Close()
}

// brokenOff gives the failure of a body its kind, since copies and flushes read it far from any store's code.
func brokenOff(err error) error {
	if errors.Is(err, context.Canceled) {
		return err
	}
	// The SDKs look inside an error to decide on a retry, and a fault hides its cause.
	return brokenReply{fault.Wrap(fault.Unavailable, err, "the store broke off its reply"), err}
}

type brokenReply struct {
	error
	cause error
}

func (b brokenReply) Unwrap() []error { return []error{b.error, b.cause} }
