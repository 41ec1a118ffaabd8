package lake

import (
	"context"
	"strings"

	"lakegate/internal/access"
	"lakegate/internal/fault"
	"lakegate/internal/state"
	"lakegate/workspace"
)

// A ListedUpload is an upload under its key, or a prefix that stands for several.
type ListedUpload struct {
	Key      string
	IsPrefix bool
	Upload
}

// ListUploads returns the open uploads whose keys the caller may write, by key
// and then by age. The page starts after the selection's key, or within that key
// after the upload afterID. The state answers, since MinIO lists only by exact key.
func (s *Session) ListUploads(ctx context.Context, selection Selection, afterID string) (page []ListedUpload, truncated bool, err error) {
	if _, err := s.lookUp(ctx, access.List, selection.folder()); err != nil || selection.Limit <= 0 {
		return nil, false, fault.IgnoreAbsent(err)
	}
	// Records have the canonical spelling, and keys the caller's.
	recorded, spelled := s.snapshot.Canonical(selection.folder()), selection.Prefix.folder.String()
	prefix := recorded + selection.Prefix.partial
	position := state.Upload{Path: prefix}
	if rest, inside := strings.CutPrefix(selection.After, selection.Prefix.String()); inside {
		position.Path += rest
	}

	last := selection.After
	for {
		const batch = 1000
		records, err := s.lake.state.UploadsAfter(ctx, position.Path, position.ID, batch)
		if err != nil {
			return nil, false, err
		}
		for _, position = range records {
			rest, inside := strings.CutPrefix(position.Path, prefix)
			if !inside {
				return page, false, nil
			}
			entry := ListedUpload{Key: spelled + selection.Prefix.partial + rest, Upload: uploadOf(position)}
			if head, _, found := strings.Cut(rest, selection.Delimiter); found && selection.Delimiter != "" {
				entry = ListedUpload{Key: selection.Prefix.String() + head + selection.Delimiter, IsPrefix: true}
			}
			behind := entry.Key < selection.After || entry.Key == selection.After && (afterID == "" || entry.ID <= afterID)
			if behind || entry.IsPrefix && entry.Key == last {
				continue
			}
			if shows, err := s.seesUpload(ctx, position); err != nil {
				return nil, false, err
			} else if !shows {
				continue
			}
			if len(page) == selection.Limit {
				return page, true, nil
			}
			page, last = append(page, entry), entry.Key
		}
		if len(records) < batch {
			return page, false, nil
		}
	}
}

// seesUpload keeps the names of others' uploads from a caller who writes there and does not read.
func (s *Session) seesUpload(ctx context.Context, record state.Upload) (bool, error) {
	path, err := workspace.ParsePath(record.Path)
	if err != nil {
		return false, err
	}
	if record.Initiator != s.caller.Name && !s.snapshot.Decide(s.caller, access.Read, path).Allowed {
		return false, nil
	}
	d, err := s.decide(ctx, access.Write, path)
	return err == nil && s.mayUse(d, record), err
}
