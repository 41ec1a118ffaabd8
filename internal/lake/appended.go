package lake

import (
	"cmp"
	"context"
	"crypto/sha256"
	"fmt"
	"slices"

	"lakegate/internal/fault"
	"lakegate/internal/object"
	"lakegate/internal/staging"
)

// An appended piece is for one version of a file, so that it never joins what a
// writer outside the gateway has put there meanwhile. A flush that retains it
// cannot know the next version's ETag, and names that version by its length.
type appended struct {
	staging.Piece
	position int64
	version  string
	// nextLength is -1 unless a flush has retained the piece.
	nextLength int64
}

const appendLabel = "append %d %s %d"

func (a appended) label() string {
	return fmt.Sprintf(appendLabel, a.position, a.version, a.nextLength)
}

func versionOf(file object.Info) string {
	return fmt.Sprintf("%.12x", sha256.Sum256([]byte(file.ETag)))
}

// appendsTo returns what is staged for a version of a file.
func (s *Session) appendsTo(ctx context.Context, p place, file object.Info) ([]appended, error) {
	pieces, err := s.lake.staging.Pieces(ctx, p.name())
	var appends []appended
	for _, piece := range pieces {
		a := appended{Piece: piece}
		if _, err := fmt.Sscanf(piece.Label, appendLabel, &a.position, &a.version, &a.nextLength); err == nil &&
			(a.version == versionOf(file) || a.nextLength == file.Size) {
			appends = append(appends, a)
		}
	}
	return appends, err
}

// cover returns the segments that lead from one length to another, and the
// appends that reach beyond it. Of two at one position, the one not retained is newer.
func (s *Session) cover(ctx context.Context, appends []appended, from, to int64) (segments []segment, later []appended, err error) {
	slices.SortStableFunc(appends, func(a, b appended) int {
		return cmp.Or(cmp.Compare(a.position, b.position), cmp.Compare(a.nextLength, b.nextLength))
	})
	for _, a := range slices.CompactFunc(slices.Clone(appends), func(a, b appended) bool { return a.position == b.position }) {
		end := a.position + a.Size
		if reach := min(end, to); a.position <= from && reach > from {
			segments = append(segments, s.stagedSegment(ctx, a.Piece, object.Span{Offset: from - a.position, Length: reach - from}))
			from = reach
		}
		if end > to {
			later = append(later, a)
		}
	}
	if from != to {
		return nil, nil, fault.New(fault.InvalidPosition, "the file with its appends has %d bytes without a gap, so it cannot be flushed at %d", from, to)
	}
	return segments, later, nil
}
