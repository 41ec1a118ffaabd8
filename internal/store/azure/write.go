package azure

import (
	"cmp"
	"context"
	"errors"

	"github.com/Azure/azure-sdk-for-go/sdk/azcore/policy"
	"github.com/Azure/azure-sdk-for-go/sdk/storage/azblob/blob"

	"lakegate/internal/fault"
	"lakegate/internal/object"
	"lakegate/internal/store"
	"lakegate/workspace"
)

// maxTries bounds how often a step starts over because another process got in between.
const maxTries = 8

func retry(step func() error) (err error) {
	for range maxTries {
		if err = step(); !errors.Is(err, fault.ConditionRace) {
			break
		}
	}
	return err
}

// once turns the SDK's retries off. A repeated conditional write would fail
// against its own first try, and pass for one that lost.
func once(ctx context.Context) context.Context {
	return policy.WithRetryOptions(ctx, policy.RetryOptions{MaxRetries: -1})
}

// Put implements store.Store.
func (s *Store) Put(ctx context.Context, target store.Target, body object.Body, attributes object.Attributes) (object.Info, error) {
	if err := checkName(target.Key.String()); err != nil {
		return object.Info{}, err
	}
	if target.Key.IsFolder() {
		return s.putFolder(ctx, target, body, attributes)
	}
	content, err := s.receive(ctx, target.Key.String(), body, attributes)
	if err != nil {
		return object.Info{}, err
	}
	defer content.release()
	return s.publish(ctx, target, content)
}

func (s *Store) publish(ctx context.Context, target store.Target, content *draft) (info object.Info, err error) {
	err = s.change(ctx, target, func(ctx context.Context, found *version) (err error) {
		var conditions *blob.AccessConditions
		if target.If.IsSet() {
			conditions = found.unchanged()
		}
		info, err = content.commit(ctx, conditions)
		return err
	})
	return info, err
}

// change evaluates a write's condition on the blob as it is, and has write hold
// Azure to that version. That is atomic against every writer, here or elsewhere.
func (s *Store) change(ctx context.Context, target store.Target, write func(context.Context, *version) error) error {
	release, err := s.lock(ctx, target.Key.String())
	if err != nil {
		return err
	}
	defer release()
	if err := s.checkConflicts(ctx, target); err != nil {
		return err
	}
	return retry(func() error {
		found, err := s.stat(ctx, target.Key.AsFile().String())
		if err != nil {
			return err
		}
		if found != nil && found.isFolder != target.Key.IsFolder() {
			return store.ErrNameConflict
		}
		current, writing := found, ctx
		if target.Key.IsFolder() && target.If.IsSet() {
			if current, err = s.folderKey(ctx, target.Key); err != nil {
				return err
			}
			writing = once(ctx)
		}
		if err := target.If.CheckWrite(current.info()); err != nil {
			return err
		}
		return write(writing, found)
	})
}

// Delete implements store.Store.
func (s *Store) Delete(ctx context.Context, target store.Target) error {
	if !isStorable(target.Key.String()) {
		return nil
	}
	err := retry(func() error {
		found, err := s.current(ctx, target.Key)
		if found == nil {
			return cmp.Or(err, object.ErrNotFound)
		}
		if err := target.If.CheckWrite(&found.Info); err != nil {
			return err
		}
		if err = s.remove(ctx, found.name, found.unchanged()); errors.Is(err, errNotEmpty) {
			// A real directory stays for what is in it, and loses only its key.
			_, err = s.client.NewBlobClient(found.name).SetMetadata(ctx, map[string]*string{folderMark: new("true")},
				&blob.SetMetadataOptions{AccessConditions: found.unchanged()})
			return classify(err)
		}
		return err
	})
	if err == nil && target.Key.IsFolder() {
		err = s.removeSlashed(ctx, target.Key)
	}
	if err == nil {
		s.prune(ctx, target)
	}
	return fault.IgnoreAbsent(err)
}

// removeSlashed removes the second key that a folder has if another tool made one too.
func (s *Store) removeSlashed(ctx context.Context, folder workspace.Path) error {
	found, err := s.folderKey(ctx, folder)
	if found == nil || found.name != folder.String() {
		return err
	}
	return s.remove(ctx, found.name, found.unchanged())
}

// remove leaves snapshots alone, so Azure refuses it for a blob that has any.
// It is sent once: a repeat that met a newer blob would have Delete look again, and remove that too.
func (s *Store) remove(ctx context.Context, name string, conditions *blob.AccessConditions) error {
	_, err := s.client.NewBlobClient(name).Delete(once(ctx), &blob.DeleteOptions{AccessConditions: conditions})
	return classify(err)
}
