package store

import (
	"lakegate/internal/fault"
	"lakegate/internal/object"
)

// PartSizes is for a store that has to remember by itself how a multipart object
// was cut. Its JSON is part of those stores' formats.
type PartSizes struct {
	// Parts holds the sizes as runs of size and count.
	Parts [][2]int64 `json:"parts,omitempty"`
	// PartsDropped is set if the runs were too many to keep.
	PartsDropped bool `json:"partsDropped,omitempty"`
}

// AddPart records the next part.
func (r *PartSizes) AddPart(size int64) {
	if last := len(r.Parts) - 1; last >= 0 && r.Parts[last][0] == size {
		r.Parts[last][1]++
		return
	}
	r.Parts = append(r.Parts, [2]int64{size, 1})
}

// Part returns where a part lies in an object of some size, and how many parts there are.
func (r *PartSizes) Part(number int, whole int64) (span object.Span, count int, err error) {
	if r.PartsDropped {
		return span, 0, fault.New(fault.Unsupported, "this object's parts are too uneven to be read by number; use a range")
	}
	if r.Parts == nil && number == 1 {
		return object.Span{Length: whole}, 0, nil
	}
	err = ErrNoSuchPart
	var offset int64
	for _, run := range r.Parts {
		size, length := run[0], run[1]
		if before := int64(number - count - 1); before >= 0 && before < length {
			span, err = object.Span{Offset: offset + before*size, Length: size}, nil
		}
		offset += size * length
		count += int(length)
	}
	return span, count, err
}
