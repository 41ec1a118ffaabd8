package audit

import (
	"cmp"
	"encoding/json"
	"io"
	"log/slog"
	"sync"
	"sync/atomic"
	"time"

	"golang.org/x/time/rate"
)

// Options say what a Log does about a line that it cannot write.
type Options struct {
	// Optional makes Write succeed all the same, and complain to Log once in a while.
	Optional bool
	Log      *slog.Logger
}

// A Log is safe for concurrent use.
type Log struct {
	options    Options
	failures   atomic.Uint64
	complaints rate.Sometimes
	recent     ring

	writing sync.Mutex
	out     io.Writer
	// torn is set while out ends in part of a line.
	torn bool
}

// New returns a Log that hands each line to out in one write.
func New(out io.Writer, options Options) *Log {
	options.Log = cmp.Or(options.Log, slog.Default())
	return &Log{out: out, options: options, complaints: rate.Sometimes{Interval: 10 * time.Second}}
}

// Write stamps an entry with the time and writes it. After an error, what the
// entry allows must not be done.
func (l *Log) Write(entry Entry) error {
	entry.Time = time.Now().UTC()
	line, err := json.Marshal(entry)
	if err != nil {
		return err
	}
	line = append(line, '\n')
	if err := l.write(line); err != nil {
		failures := l.failures.Add(1)
		if !l.options.Optional {
			return err
		}
		id := entry.RequestID
		l.complaints.Do(func() {
			l.options.Log.Error("the audit log cannot be written, and requests go on unrecorded", "requestId", id, "linesLost", failures, "error", err)
		})
	}
	if len(line) > longLine {
		line = shortened(entry)
	}
	l.recent.add(line)
	return nil
}

func (l *Log) write(line []byte) error {
	l.writing.Lock()
	defer l.writing.Unlock()
	if l.torn {
		line = append([]byte{'\n'}, line...)
	}
	n, err := l.out.Write(line)
	if n > 0 {
		l.torn = line[n-1] != '\n'
	}
	return err
}

// Failures counts the lines that could not be written.
func (l *Log) Failures() uint64 { return l.failures.Load() }
