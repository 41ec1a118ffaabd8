package audit

import (
	"encoding/json"
	"iter"
	"strings"
	"sync"
)

const (
	recentEntries = 10_000
	recentBytes   = 16 << 20

	// A line above longLine is kept with its free text cut to longText, so that a
	// few requests with huge paths cannot push out everyone else's.
	longLine = 4 << 10
	longText = 1 << 10
)

// Recent yields the latest entries, newest first: up to 10,000, and fewer if they
// take more than 16 MiB. Writers do not wait for it, and it yields none that were
// written after the loop began.
func (l *Log) Recent() iter.Seq[Entry] {
	return func(yield func(Entry) bool) {
		for _, line := range l.recent.newestFirst() {
			var entry Entry
			if json.Unmarshal(line, &entry) == nil && !yield(entry) {
				return
			}
		}
	}
}

// A ring holds lines and not entries. Their size is exact, and an entry's strings
// would keep alive the whole request that they are cut from.
type ring struct {
	mutex                sync.Mutex
	lines                [recentEntries][]byte
	oldest, count, bytes int
}

func (r *ring) add(line []byte) {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	for r.count == recentEntries || r.count > 0 && r.bytes+cap(line) > recentBytes {
		r.bytes -= cap(r.lines[r.oldest])
		r.lines[r.oldest] = nil
		r.oldest, r.count = (r.oldest+1)%recentEntries, r.count-1
	}
	r.lines[(r.oldest+r.count)%recentEntries] = line
	r.count, r.bytes = r.count+1, r.bytes+cap(line)
}

func (r *ring) newestFirst() [][]byte {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	lines := make([][]byte, r.count)
	for i := range lines {
		lines[i] = r.lines[(r.oldest+r.count-1-i)%recentEntries]
	}
	return lines
}

func shortened(entry Entry) []byte {
	for _, text := range []*string{&entry.Path, &entry.Operation, &entry.Reason} {
		if len(*text) > longText {
			*text = strings.ToValidUTF8((*text)[:longText], "") + "…"
		}
	}
	line, _ := json.Marshal(entry) // as the longer one was
	return line
}
