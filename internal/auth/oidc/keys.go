package oidc

import (
	"context"
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/go-jose/go-jose/v4"
)

const (
	// fetchPause is the least time between two fetches, whatever tokens arrive.
	fetchPause = 3 * time.Second
	// keysFresh is how long a key that the issuer has withdrawn may still be taken.
	keysFresh = 5 * time.Minute
	// keysUsable is how long known keys carry the gateway through an issuer's outage.
	keysUsable = time.Hour
	// outageMemory is how long a failed fetch is taken to mean that the issuer is still down.
	outageMemory = 30 * time.Second
)

// A keySet is one issuer's keys. Requests share each fetch.
type keySet struct {
	source source
	// endpoints are for the console's sign-in.
	endpoints endpoints

	mutex  sync.Mutex
	latest fetched
	// underWay is closed when the running fetch ends. It is nil if there is none.
	underWay chan struct{}
}

// fetched holds the last keys that were got, and the outcome of the last try.
type fetched struct {
	keys       []jose.JSONWebKey
	got, tried time.Time
	err        error
}

// verify returns when the keys were got that it took.
func (s *keySet) verify(ctx context.Context, token *jose.JSONWebSignature, now time.Time) (got time.Time, err error) {
	known := s.known()
	signed := known.signed(token, now)
	if signed && now.Sub(known.got) < keysFresh {
		return known.got, nil
	}
	done := s.refresh(ctx, now)
	if signed && known.err != nil && now.Sub(known.tried) < outageMemory {
		return known.got, nil // during an outage, requests do not wait for every new try
	}
	if done != nil {
		select {
		case <-done:
		case <-ctx.Done():
			return got, ctx.Err()
		}
	}
	switch known = s.known(); {
	case known.signed(token, now):
		return known.got, nil
	case known.err != nil:
		return got, fmt.Errorf("the keys of %s: %w", s.source.issuer, known.err)
	}
	return got, errSignature
}

// stillHas reports whether the keys that were got at some time are the latest, and fresh.
func (s *keySet) stillHas(got, now time.Time) bool {
	return s.known().got.Equal(got) && now.Sub(got) < keysFresh
}

func (s *keySet) known() fetched {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	return s.latest
}

// refresh starts a fetch or joins one. It returns nil if it is too soon for another.
func (s *keySet) refresh(ctx context.Context, now time.Time) <-chan struct{} {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	if s.underWay != nil || now.Sub(s.latest.tried) < fetchPause {
		return s.underWay
	}
	s.underWay = make(chan struct{})
	go func() {
		began := time.Now()
		keys, err := s.source.fetch(context.WithoutCancel(ctx)) // others may be waiting too
		s.mutex.Lock()
		defer s.mutex.Unlock()
		s.latest.tried, s.latest.err = now.Add(time.Since(began)), err
		if err == nil {
			s.latest.keys, s.latest.got = keys, now
		}
		close(s.underWay)
		s.underWay = nil
	}()
	return s.underWay
}

func (f fetched) signed(token *jose.JSONWebSignature, now time.Time) bool {
	header := token.Signatures[0].Header
	return now.Sub(f.got) < keysUsable && slices.ContainsFunc(f.keys, func(key jose.JSONWebKey) bool {
		if header.KeyID != "" && header.KeyID != key.KeyID || key.Algorithm != "" && key.Algorithm != header.Algorithm {
			return false
		}
		_, err := token.Verify(key)
		return err == nil
	})
}
