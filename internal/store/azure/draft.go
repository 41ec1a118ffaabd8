package azure

import (
	"bytes"
	"cmp"
	"context"
	"crypto/md5" //nolint:gosec // an ETag is an MD5 by S3's definition
	"crypto/rand"
	"encoding/base64"
	"encoding/hex"
	"errors"
	"io"

	"github.com/Azure/azure-sdk-for-go/sdk/azcore/streaming"
	"github.com/Azure/azure-sdk-for-go/sdk/storage/azblob/blob"
	"github.com/Azure/azure-sdk-for-go/sdk/storage/azblob/blockblob"
	"golang.org/x/sync/errgroup"

	"lakegate/internal/object"
	"lakegate/internal/store"
	"lakegate/internal/store/remote"
)

const (
	// blockSize is also the most that goes in one call, with no blocks.
	blockSize      = 4 << 20
	parallelBlocks = 3
)

// A draft is the content of a blob on its way there. Nothing shows before commit.
type draft struct {
	client     *blockblob.Client
	kept       record
	attributes object.Attributes

	// whole is the content, if it is small and has not been tried yet.
	whole []byte
	// blocks are those that are staged. If there are none, again gives the content.
	blocks []string
	again  func() io.ReadCloser
	spool  *store.Spool
}

func inMemory(data []byte) io.ReadSeekCloser { return streaming.NopCloser(bytes.NewReader(data)) }

// receive reads a body to its end. A large one is staged as it comes, and kept in
// a nameless file too, in case another commit discards its blocks.
func (s *Store) receive(ctx context.Context, name string, body object.Body, attributes object.Attributes) (*draft, error) {
	d := &draft{client: s.client.NewBlockBlobClient(name), attributes: attributes}
	source := body.Reader
	if body.Size != object.UnknownSize {
		source = io.LimitReader(source, body.Size+1)
	}
	start, ended, err := readBlock(source, blockSize, body.Size)
	switch {
	case err != nil:
	case ended:
		d.whole, d.kept.Size, d.kept.MD5 = start, int64(len(start)), md5Of(start)
		d.again = func() io.ReadCloser { return inMemory(start) }
	default:
		if d.spool, err = store.NewSpool(); err == nil {
			d.again = func() io.ReadCloser { return io.NopCloser(io.NewSectionReader(d.spool, 0, d.kept.Size)) }
			d.kept.Size = body.Size
			err = d.stage(ctx, io.TeeReader(io.MultiReader(bytes.NewReader(start), source), d.spool))
		}
	}
	if err == nil && body.Size != object.UnknownSize && d.kept.Size != body.Size {
		err = object.ErrWrongSize
	}
	if err != nil {
		d.release()
		return nil, err
	}
	if d.kept.ETag = hex.EncodeToString(d.kept.MD5); body.Checksum != nil {
		d.kept.Checksum = *body.Checksum
	}
	return d, nil
}

// readBlock reads up to size bytes. Unlike io.ReadFull, it never takes a source's
// own io.ErrUnexpectedEOF for its end.
func readBlock(source io.Reader, size, expected int64) (data []byte, ended bool, err error) {
	buffer := bytes.NewBuffer(make([]byte, 0, min(max(expected, 0), size)+bytes.MinRead))
	n, err := buffer.ReadFrom(io.LimitReader(source, size))
	return buffer.Bytes(), n < size, err
}

func (d *draft) release() {
	if d.spool != nil {
		_ = d.spool.Close()
	}
}

// stage sends content as uncommitted blocks, and learns its size and MD5.
func (d *draft) stage(ctx context.Context, source io.Reader) error {
	size := max(blockSize, d.kept.Size/blockblob.MaxBlocks+1)
	group, sending := errgroup.WithContext(ctx)
	group.SetLimit(parallelBlocks)
	digest := md5.New() //nolint:gosec // as at the import
	var blocks []string
	var total int64
	for ended := false; !ended && sending.Err() == nil; {
		var data []byte
		var err error
		if data, ended, err = readBlock(source, size, size); err != nil {
			_ = group.Wait()
			return err
		}
		if len(data) == 0 {
			break
		}
		digest.Write(data)
		id := newBlockID()
		blocks, total = append(blocks, id), total+int64(len(data))
		group.Go(func() error {
			_, err := d.client.StageBlock(sending, id, inMemory(data), &blockblob.StageBlockOptions{
				TransactionalValidation: blob.TransferValidationTypeMD5(md5Of(data)),
			})
			return classify(err)
		})
	}
	if err := cmp.Or(group.Wait(), ctx.Err()); err != nil {
		return err
	}
	d.blocks, d.kept.Size, d.kept.MD5 = blocks, total, digest.Sum(nil)
	return nil
}

func md5Of(data []byte) []byte {
	digest := md5.Sum(data) //nolint:gosec // as at the import
	return digest[:]
}

// newBlockID is random, so that no two writers' blocks can be mixed.
func newBlockID() string {
	var id [64]byte
	_, _ = rand.Read(id[:])
	return base64.StdEncoding.EncodeToString(id[:])
}

// commit publishes the draft in one step. After errChanged or errBlocksGone it can be called again.
func (d *draft) commit(ctx context.Context, conditions *blob.AccessConditions) (object.Info, error) {
	if d.whole == nil && d.blocks == nil {
		source := d.again()
		err := d.stage(ctx, source)
		if _ = source.Close(); err != nil {
			return object.Info{}, err
		}
	}
	headers, metadata, err := d.kept.encode(d.attributes)
	if err != nil {
		return object.Info{}, err
	}
	if conditions != nil {
		ctx = once(ctx)
	}
	info := object.Info{Size: d.kept.Size, ETag: d.kept.ETag, Checksum: d.kept.Checksum, Attributes: d.attributes}
	if whole := d.whole; whole != nil {
		// A next try goes by blocks: to this call, Azurite counts a name with only uncommitted blocks as taken.
		d.whole = nil
		out, err := d.client.Upload(ctx, inMemory(whole), &blockblob.UploadOptions{
			HTTPHeaders: headers, Metadata: metadata, AccessConditions: conditions,
			TransactionalValidation: blob.TransferValidationTypeMD5(d.kept.MD5),
		})
		info.Modified = valueOf(out.LastModified)
		return info, classify(err)
	}
	out, err := d.client.CommitBlockList(remote.Lengthy(ctx), d.blocks, &blockblob.CommitBlockListOptions{HTTPHeaders: headers, Metadata: metadata, AccessConditions: conditions})
	if err = classify(err); errors.Is(err, errBlocksGone) {
		d.blocks = nil
	}
	info.Modified = valueOf(out.LastModified)
	return info, err
}
