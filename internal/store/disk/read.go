package disk

import (
	"context"
	"errors"
	"io"
	"os"

	"lakegate/internal/fault"
	"lakegate/internal/object"
	"lakegate/internal/store"
	"lakegate/workspace"
)

// Read implements store.Store.
func (s *Store) Read(_ context.Context, key workspace.Path, read object.Read) (*object.Content, error) {
	file, err := s.open(key)
	if err != nil {
		return nil, err
	}
	content, err := contentOf(file, key, read)
	if err != nil || read.InfoOnly {
		release(file)
		return content, err
	}
	content.Body = struct {
		io.Reader
		io.Closer
	}{io.NewSectionReader(file, content.Span.Offset, content.Span.Length), file}
	return content, nil
}

func contentOf(file *os.File, key workspace.Path, read object.Read) (*object.Content, error) {
	kept, err := describe(file)
	if err != nil {
		return nil, err
	}
	if key.IsFolder() && !kept.folderKey {
		// A folder that nobody put has a key of its own only while it is empty.
		if _, err := file.Readdirnames(1); err == nil {
			return nil, object.ErrNotFound
		} else if !errors.Is(err, io.EOF) {
			return nil, classify(err)
		}
	}
	content := &object.Content{Info: kept.info()}
	if read.Part == 0 {
		content.Span, err = read.Range.Within(kept.Size)
	} else {
		content.Span, content.Parts, err = kept.part(read.Part)
	}
	if err != nil {
		return nil, err
	}
	return content, nil
}

// part returns where a part lies, and how many parts there are.
func (r *record) part(number int) (span object.Span, count int, err error) {
	if r.PartsDropped {
		return span, 0, fault.New(fault.Unsupported, "this object's parts are too uneven to be read by number; use a range")
	}
	if r.Parts == nil && number == 1 {
		return object.Span{Length: r.Size}, 0, nil
	}
	err = store.ErrNoSuchPart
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

// current returns what a key holds now, or nil.
func (s *Store) current(ctx context.Context, key workspace.Path) (*object.Info, error) {
	content, err := s.Read(ctx, key, object.Read{InfoOnly: true})
	if err != nil {
		return nil, fault.IgnoreAbsent(err)
	}
	return &content.Info, nil
}
