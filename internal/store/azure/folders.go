package azure

import (
	"context"
	"errors"
	"io"

	"github.com/Azure/azure-sdk-for-go/sdk/storage/azblob/blob"
	"github.com/Azure/azure-sdk-for-go/sdk/storage/azblob/blockblob"

	"lakegate/internal/object"
	"lakegate/internal/store"
	"lakegate/listing"
	"lakegate/workspace"
)

// HasFolder implements store.Store.
func (s *Store) HasFolder(ctx context.Context, folder workspace.Path) (bool, error) {
	if !folder.IsRoot() && !isStorable(folder.String()) {
		return false, nil
	}
	if folder.IsRoot() {
		entries, err := s.List(ctx, folder, listing.Query{Limit: 1})
		return len(entries) > 0, err
	}
	if found, err := s.hasBlobsIn(ctx, folder.AsFolder().String()); found || err != nil {
		return found, err
	}
	found, err := s.stat(ctx, folder.AsFile().String())
	return found != nil && found.isFolder, err
}

func (s *Store) hasBlobsIn(ctx context.Context, folder string) (bool, error) {
	first, err := s.firstIn(ctx, folder)
	return first != "", err
}

// firstIn returns the first name that begins with a folder's, or "".
func (s *Store) firstIn(ctx context.Context, folder string) (first string, err error) {
	err = s.scan(ctx, scope{prefix: folder, pageSize: 1}, func(page []item) (bool, error) {
		if len(page) > 0 {
			first = page[0].name
		}
		return first != "", nil
	})
	return first, err
}

// folderKey returns the blob that is a folder's own key, or nil.
func (s *Store) folderKey(ctx context.Context, folder workspace.Path) (*version, error) {
	marked, err := s.stat(ctx, folder.AsFile().String())
	isMarked := marked != nil && marked.isFolder
	if err != nil || isMarked && marked.wasPut {
		return marked, err
	}
	switch first, err := s.firstIn(ctx, folder.String()); {
	case err != nil:
		return nil, err
	case first == "" && isMarked:
		return marked, nil
	case first == folder.String():
		// Other tools keep a folder on a flat account as S3 does. Only a listing can
		// tell, since a hierarchical namespace may answer for "a/" with the file "a".
		return s.stat(ctx, first)
	}
	return nil, nil
}

func (s *Store) putFolder(ctx context.Context, target store.Target, body object.Body, attributes object.Attributes) (info object.Info, err error) {
	if _, err := io.Copy(io.Discard, body.Reader); err != nil {
		return info, err
	}
	// A real directory cannot be written over, so all of its headers go into the record.
	_, metadata, err := record{headersInside: true}.encode(attributes)
	if err != nil {
		return info, err
	}
	metadata[folderMark] = new("true")
	client := s.client.NewBlockBlobClient(target.Key.AsFile().String())
	info = object.Info{ETag: listing.FolderEntry("").ETag, Attributes: attributes}
	err = s.change(ctx, target, func(ctx context.Context, found *version) error {
		if found == nil {
			out, err := client.Upload(ctx, inMemory(nil), &blockblob.UploadOptions{Metadata: metadata, AccessConditions: found.unchanged()})
			if info.Modified = valueOf(out.LastModified); !errors.Is(classify(err), errChanged) {
				return classify(err)
			}
			// As in draft.commit, the name may have nothing but blocks that were never committed.
			again, err := client.CommitBlockList(ctx, nil, &blockblob.CommitBlockListOptions{Metadata: metadata, AccessConditions: found.unchanged()})
			info.Modified = valueOf(again.LastModified)
			return classify(err)
		}
		out, err := client.SetMetadata(ctx, metadata, &blob.SetMetadataOptions{AccessConditions: found.unchanged()})
		info.Modified = valueOf(out.LastModified)
		return classify(err)
	})
	return info, err
}

// prune removes the folders above a deleted key for as long as they are empty and
// were not put, as on S3, where such a folder is only a prefix. One that stays
// does no harm, so errors end it quietly.
func (s *Store) prune(ctx context.Context, target store.Target) {
	for _, folder := range foldersAbove(target) {
		found, _ := s.stat(ctx, folder.AsFile().String())
		if found == nil || !found.isFolder || found.wasPut {
			return
		}
		if full, err := s.hasBlobsIn(ctx, folder.String()); full || err != nil || s.remove(ctx, found.name, found.unchanged()) != nil {
			return
		}
	}
}
