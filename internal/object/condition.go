package object

import (
	"strconv"
	"strings"
	"time"

	"lakegate/internal/fault"
)

// A Condition holds HTTP's preconditions. The zero Condition always holds.
type Condition struct {
	// Match and NoneMatch are "*", or ETags separated by commas, quoted or not.
	Match, NoneMatch               string
	ModifiedSince, UnmodifiedSince time.Time
	// Lease is the id of a lease that the caller holds. Stores never look at it.
	Lease string
}

// The errors of a look-up and of a Condition.
var (
	ErrNotFound    = fault.New(fault.NotFound, "there is no object of that name")
	ErrCondition   = fault.New(fault.ConditionFailed, "a precondition of the request does not hold")
	ErrNotModified = fault.New(fault.NotModified, "the object has not changed")
)

// IsSet reports whether c asks anything of the object itself.
func (c Condition) IsSet() bool { return c != Condition{Lease: c.Lease} }

// CheckRead evaluates c for a read. An ETag condition overrules the date
// condition of the same sense.
func (c Condition) CheckRead(current *Info) error {
	modified := current.Modified.Truncate(time.Second)
	switch {
	case c.Match != "" && !listsETag(c.Match, current.ETag),
		c.Match == "" && !c.UnmodifiedSince.IsZero() && modified.After(c.UnmodifiedSince):
		return ErrCondition
	case c.NoneMatch != "" && listsETag(c.NoneMatch, current.ETag),
		c.NoneMatch == "" && !c.ModifiedSince.IsZero() && !modified.After(c.ModifiedSince):
		return ErrNotModified
	}
	return nil
}

// CheckWrite evaluates c for a change. current is nil if there is no object.
func (c Condition) CheckWrite(current *Info) error {
	switch {
	case current == nil && c.Match != "":
		return ErrNotFound
	case current != nil && c.CheckRead(current) != nil:
		return ErrCondition
	}
	return nil
}

func listsETag(list, etag string) bool {
	for candidate := range strings.SplitSeq(list, ",") {
		if candidate = strings.TrimSpace(candidate); candidate == "*" || BareETag(candidate) == etag {
			return true
		}
	}
	return false
}

// BareETag strips an ETag's quotes and its mark of weakness.
func BareETag(etag string) string { return strings.Trim(strings.TrimPrefix(etag, "W/"), `"`) }

// PartsIn returns the count of parts that a multipart ETag ends in, or 0.
func PartsIn(etag string) int {
	_, suffix, _ := strings.Cut(etag, "-")
	count, err := strconv.Atoi(suffix)
	if err != nil {
		return 0
	}
	return count
}
