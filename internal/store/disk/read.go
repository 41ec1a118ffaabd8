package disk

import (
	"context"
	"errors"
	"io"
	"os"

	"lakegate/internal/fault"
	"lakegate/internal/object"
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
	if _, err := file.Seek(content.Span.Offset, io.SeekStart); err != nil {
		release(file)
		return nil, classify(err)
	}
	content.Body = &fileBody{io.LimitedReader{R: file, N: content.Span.Length}, file}
	return content, nil
}

type fileBody struct {
	io.LimitedReader
	io.Closer
}

// SendTo implements object.Sender, so that a plain socket gets the bytes by sendfile.
func (b *fileBody) SendTo(w io.ReaderFrom) (sent int64, err error) {
	if b.N < object.WorthSending {
		return 0, nil
	}
	return w.ReadFrom(&b.LimitedReader)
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
		content.Span, content.Parts, err = kept.Part(read.Part, kept.Size)
	}
	if err != nil {
		return nil, err
	}
	return content, nil
}

// current returns what a key holds now, or nil.
func (s *Store) current(ctx context.Context, key workspace.Path) (*object.Info, error) {
	content, err := s.Read(ctx, key, object.Read{InfoOnly: true})
	if err != nil {
		return nil, fault.IgnoreAbsent(err)
	}
	return &content.Info, nil
}
