package object

import (
	"strconv"

	"lakegate/internal/fault"
)

// A Range asks for the bytes from First to Last, both included. If Last is
// Unbounded it runs to the end; if First is, it asks for the final Last bytes.
type Range struct{ First, Last int64 }

// Unbounded marks the open end of a Range.
const Unbounded = -1

// A Span is a piece of an object of known size.
type Span struct{ Offset, Length int64 }

// ErrRange is the error for a Range that selects no byte.
var ErrRange = fault.New(fault.InvalidRange, "the range lies outside the object")

// Within applies r to an object's size. A nil Range is the whole object.
func (r *Range) Within(size int64) (Span, error) {
	if r == nil {
		return Span{0, size}, nil
	}
	first, last := r.First, size-1
	if first == Unbounded {
		first = max(size-r.Last, 0)
	} else if r.Last != Unbounded {
		last = min(last, r.Last)
	}
	if first > last {
		return Span{}, ErrRange
	}
	return Span{first, last - first + 1}, nil
}

// String returns the value of an HTTP Range header.
func (r *Range) String() string {
	bound := func(n int64) string {
		if n == Unbounded {
			return ""
		}
		return strconv.FormatInt(n, 10)
	}
	return "bytes=" + bound(r.First) + "-" + bound(r.Last)
}
