package remote

import (
	"context"
	"crypto/tls"
	"errors"
	"net/http"
	"slices"
	"sync"
	"time"
)

// A pool holds the idle lines to one host, the most recent last.
type pool struct {
	mutex sync.Mutex
	idle  []*line
	// sweeping is set while a sweep is due.
	sweeping bool
}

// roundTrip is for a request with no body, which may be sent twice.
func (p *pool) roundTrip(request *http.Request, patience time.Duration, secure *tls.Config) (*http.Response, error) {
	ctx := request.Context()
	for l := p.take(); ; l = nil {
		reused := l != nil
		if !reused {
			var err error
			if l, err = dialLine(ctx, request.URL, secure); err != nil {
				return nil, blameDial(ctx, err)
			}
		}
		use := &lineUse{ctx: ctx, pool: p, line: l, unwatch: context.AfterFunc(ctx, l.close)}
		response, heard, err := l.exchange(request, patience)
		if err == nil {
			use.takeBody(response)
			return response, nil
		}
		use.end(false)
		if ctx.Err() != nil {
			return nil, ctx.Err()
		}
		// A store may close an idle line just as it is taken.
		if _, silent := errors.AsType[silence](err); silent || heard || !reused {
			return nil, err
		}
	}
}

func (p *pool) take() *line {
	for {
		p.mutex.Lock()
		last := len(p.idle) - 1
		if last < 0 {
			p.mutex.Unlock()
			return nil
		}
		l := p.idle[last]
		p.idle = slices.Delete(p.idle, last, last+1)
		p.mutex.Unlock()
		if l.isQuiet() {
			return l
		}
		l.close()
	}
}

func (p *pool) put(l *line) {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	if len(p.idle) == mostIdle {
		go l.close() // TLS would write under the lock
		return
	}
	l.idleSince, p.idle = time.Now(), append(p.idle, l)
	if !p.sweeping {
		p.sweeping = true
		time.AfterFunc(idleWait, p.sweep)
	}
}

func (p *pool) sweep() {
	p.closeIdle(idleWait)
	p.mutex.Lock()
	defer p.mutex.Unlock()
	if p.sweeping = len(p.idle) > 0; p.sweeping {
		time.AfterFunc(idleWait-time.Since(p.idle[0].idleSince), p.sweep)
	}
}

func (p *pool) closeIdle(atLeast time.Duration) {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	p.idle = slices.DeleteFunc(p.idle, func(l *line) bool {
		expired := time.Since(l.idleSince) >= atLeast
		if expired {
			go l.close()
		}
		return expired
	})
}
