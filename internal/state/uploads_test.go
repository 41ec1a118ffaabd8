package state

import (
	"fmt"
	"testing"
	"time"

	"lakegate/internal/checksum"
	"lakegate/internal/object"
)

func TestAnUploadFromStartToEnd(t *testing.T) {
	onBoth(t, func(t *testing.T, open opener) {
		ctx, db := t.Context(), open.must(t)
		upload := Upload{ID: "u", Path: "w/i/a/b", Address: "s/a/b", StoreID: "s1", Initiator: "ann", Started: time.UnixMilli(1 << 41), Algorithm: checksum.CRC32, WholeObject: true}
		check(t, db.AddUpload(ctx, upload))
		got(db.Upload(ctx, "u")).want(t, &upload)
		for folder, want := range map[string]bool{"s/": true, "s/a/": true, "s/A/": false, "s/a/b/": false} {
			got(db.HasUploadsIn(ctx, folder)).want(t, want)
		}

		part := object.Part{Number: 1, ETag: "new"}
		for _, value := range []string{"first", "second"} {
			part.Checksum = checksum.Sum{Algorithm: checksum.CRC32, Value: value}
			check(t, db.AddPartChecksum(ctx, "u", part))
		}
		parts := []object.Part{{Number: 1, ETag: "old"}, {Number: 1, ETag: "new"}}
		got(parts, db.FillPartChecksums(ctx, "u", parts)).want(t, []object.Part{{Number: 1, ETag: "old"}, part})

		check(t, db.CompleteUpload(ctx, "u", "request", "etag"))
		check(t, db.CompleteUpload(ctx, "u", "another", "later"))
		got(db.Completed(ctx, "u", "request")).want(t, "etag")
		got(db.Completed(ctx, "u", "another")).want(t, "")
		got(db.Upload(ctx, "u")).want(t, nil)
		check(t, db.AddPartChecksum(ctx, "u", part))
		got(scanText.query(ctx, db, `SELECT etag FROM part_checksums`)).want(t, nil)
	})
}

func TestAPartMayComeAsItsUploadEnds(t *testing.T) {
	onBoth(t, func(t *testing.T, open opener) {
		ctx, db := t.Context(), open.must(t)
		for round := range 30 {
			id := fmt.Sprint(round)
			check(t, db.AddUpload(ctx, Upload{ID: id}))
			check(t, together(8, func(i int) error {
				if i == 2 {
					return db.CompleteUpload(ctx, id, "request", "etag")
				}
				return db.AddPartChecksum(ctx, id, object.Part{Number: 1, ETag: fmt.Sprint(i)})
			}))
		}
		got(scanText.query(ctx, db, `SELECT etag FROM part_checksums`)).want(t, nil)
	})
}

func TestUploadsAreListedByTheirBytes(t *testing.T) {
	onBoth(t, func(t *testing.T, open opener) {
		ctx, db := t.Context(), open.must(t)
		var all []Upload
		for i, path := range []string{"B", "a", "a", "a-b", "a/b", "é", "\U0001F600"} {
			all = append(all, Upload{ID: fmt.Sprint(i), Path: path, Started: time.UnixMilli(1)})
			check(t, db.AddUpload(ctx, all[i]))
		}
		got(db.UploadsAfter(ctx, "a", "1", 2)).want(t, all[2:4])
		// A client's marker need not be text.
		for marker, from := range map[string]int{"": 0, "a": 1, "a\x00": 3, "a\xff": 5, "\xc3": 5, "\xc4": 6} {
			got(db.UploadsAfter(ctx, marker, "", 10)).want(t, all[from:])
		}
	})
}
