// Package listing turns what one caller may see of a tree into full pages in
// S3's key order. It merges a store's listing with the names that the policy
// speaks about, and asks the store only about what is visible.
package listing

import (
	"context"
	"errors"
	"strings"
	"time"
)

// An Entry is a file, a folder's own key, or a prefix that stands for the keys
// which begin with it.
type Entry struct {
	Key      string
	IsPrefix bool
	Size     int64
	ETag     string
	Modified time.Time
}

// FolderEntry returns the entry of an empty folder that has no object of its
// own. Its time is fixed, so that it tells nothing of hidden writes.
func FolderEntry(key string) Entry {
	const md5OfNothing = "d41d8cd98f00b204e9800998ecf8427e"
	return Entry{Key: key, ETag: md5OfNothing, Modified: time.Date(2000, time.January, 1, 0, 0, 0, 0, time.UTC)}
}

// A Request asks for one page of the keys that begin with Prefix.
type Request struct {
	Prefix    string
	Delimiter string
	// After is a position: only greater keys and prefixes are returned.
	After string
	Limit int
	// WithFolders adds, before the keys beneath it, the key of each folder that
	// is longer than Prefix, and leaves out the key that equals Prefix.
	WithFolders bool
}

// A Page is as full as the Request allows, unless it is the last.
type Page struct {
	Entries []Entry
	// Truncated promises that another entry follows the last of Entries.
	Truncated bool
}

// lastRune sorts after every other character, so that appending it to a prefix
// gives a position beyond nearly every key that has the prefix.
const lastRune = "\U0010FFFF"

// seekAfter is how many keys under one prefix are passed over before it is
// cheaper to start again beyond them.
const seekAfter = 1000

var (
	errPageFull = errors.New("the page is full")
	errSeek     = errors.New("start again from a later position")
)

// List returns one page. folder is the one that the request's prefix names, up
// to its last slash; it is nil if that is hidden, which lists as absent.
func List(ctx context.Context, folder *Folder, request Request) (Page, error) {
	if folder == nil || request.Limit <= 0 {
		return Page{}, nil
	}
	p := &pager{request: request, last: request.After}
	p.walker = walker{after: request.After, recursive: request.Delimiter != "/", batch: request.Limit + 1, yield: p.add}
	if p.recursive && request.Delimiter != "" {
		p.batch = max(p.batch, seekAfter)
	}
	slash := strings.LastIndexByte(request.Prefix, '/') + 1
	for {
		_, err := p.walk(ctx, folder, request.Prefix[:slash], request.Prefix[slash:])
		switch {
		case err == nil, errors.Is(err, errPageFull):
			return p.page, nil
		case !errors.Is(err, errSeek):
			return Page{}, err
		}
	}
}

// A pager rolls keys up at the delimiter and fills one page.
type pager struct {
	walker
	request Request
	page    Page
	last    string
	skipped int
}

func (p *pager) add(entry Entry) error {
	if !p.request.WithFolders {
		return p.rollUp(entry)
	}
	for end := len(p.request.Prefix); end < len(entry.Key)-1; end++ {
		if folder := entry.Key[:end+1]; entry.Key[end] == '/' && folder > p.last {
			if err := p.rollUp(FolderEntry(folder)); err != nil {
				return err
			}
		}
	}
	if entry.Key == p.request.Prefix && strings.HasSuffix(entry.Key, "/") {
		return nil
	}
	return p.rollUp(entry)
}

func (p *pager) rollUp(entry Entry) error {
	if delimiter := p.request.Delimiter; delimiter != "" {
		if i := strings.Index(entry.Key[len(p.request.Prefix):], delimiter); i >= 0 {
			entry = Entry{Key: entry.Key[:len(p.request.Prefix)+i+len(delimiter)], IsPrefix: true}
		}
	}
	if entry.Key <= p.last {
		if p.skipped++; p.skipped >= seekAfter && entry.Key+lastRune > p.after {
			p.skipped, p.after = 0, entry.Key+lastRune
			return errSeek
		}
		return nil
	}
	if len(p.page.Entries) == p.request.Limit {
		p.page.Truncated = true
		return errPageFull
	}
	p.page.Entries = append(p.page.Entries, entry)
	p.last, p.skipped = entry.Key, 0
	return nil
}
