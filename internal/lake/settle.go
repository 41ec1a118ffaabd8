package lake

import (
	"context"
	"errors"
	"sync"
	"time"

	"golang.org/x/sync/errgroup"

	"lakegate/internal/access"
	"lakegate/internal/fault"
	"lakegate/internal/state"
	"lakegate/internal/telemetry"
	"lakegate/workspace"
)

// lateLanding is how long after a failure or a kill a store might still carry a write out.
const lateLanding = 15 * time.Minute

// settleLeftovers brings into line what an earlier process left unsettled.
func (l *Lake) settleLeftovers(ctx context.Context) error {
	leftovers, err := l.state.UnsettledNodes(ctx)
	for _, row := range leftovers {
		item := l.policy.Snapshot().Filesystem(row.Item)
		if path, err := workspace.ParsePath(row.Path); item != nil && err == nil {
			l.settleLater(access.Site{Item: item, Path: path.AsFile()}, row.IsFolder(), row.Next != "")
		}
	}
	return err
}

// settleLater waits for a rename that is under way at the name, and for a write that may yet land.
func (l *Lake) settleLater(site access.Site, isFolder, mayLand bool) {
	l.chores.Go(func() {
		if mayLand && !l.pause(lateLanding) {
			return
		}
		if release, err := l.claims.Seize(l.background, place{Location: site.Item.Files.Join(site.Path)}.name()); err == nil {
			defer release()
			l.settleOrWarn(l.background, site, isFolder)
		}
	})
}

// settleFailed settles after a failed call, at once unless the store may yet carry that out.
func (l *Lake) settleFailed(ctx context.Context, site access.Site, isFolder bool, failure error) {
	if errors.Is(failure, fault.Unavailable) {
		l.settleLater(site, isFolder, true)
	} else {
		l.settleOrWarn(ctx, site, isFolder)
	}
}

func (l *Lake) settleOrWarn(ctx context.Context, site access.Site, isFolder bool) {
	if err := l.settle(ctx, site, isFolder); err != nil && ctx.Err() == nil {
		l.log.Warn("an ACL stays unsettled until the next start", telemetry.RequestOf(ctx).LogID(), "item", site.Item.String(), "path", site.Path.String(), "error", err)
	}
}

// settle makes the nodes at and beneath a name agree with the store. Nobody else may be changing it.
func (l *Lake) settle(ctx context.Context, site access.Site, isFolder bool) error {
	key := rowAt(site, isFolder)
	found, err := l.loadRows(ctx, site.Item, []string{key.Path})
	top := found[key.Path]
	if !top.Unsettled {
		return err
	}
	edit, err := l.corrections(ctx, site.Item, []state.Node{top})
	if err == nil && isFolder && len(edit.Remove) == 0 {
		err = l.settleBeneath(ctx, site)
	}
	if err != nil {
		return err
	}
	return l.editNodes(ctx, edit)
}

func (l *Lake) settleBeneath(ctx context.Context, site access.Site) error {
	const pageSize = 1000
	for after := ""; ; {
		page, err := l.state.NodesBeneath(ctx, rowAt(site, true), after, pageSize)
		if err != nil || len(page) == 0 {
			return err
		}
		edit, err := l.corrections(ctx, site.Item, page)
		if err == nil {
			err = l.editNodes(ctx, edit)
		}
		if after = page[len(page)-1].Path; err != nil {
			return err
		}
	}
}

// corrections asks the store about each row.
func (l *Lake) corrections(ctx context.Context, item *access.Item, page []state.Node) (edit state.NodeEdit, err error) {
	const parallel = 16
	var mutex sync.Mutex
	var group errgroup.Group
	group.SetLimit(parallel)
	for _, row := range page {
		group.Go(func() error {
			right, err := l.corrected(ctx, item, row)
			mutex.Lock()
			defer mutex.Unlock()
			if right.Current == "" {
				edit.Remove = append(edit.Remove, row)
			} else if right != row {
				edit.Save = append(edit.Save, right)
			}
			return err
		})
	}
	err = group.Wait()
	return edit, err
}

// corrected returns the row as it should be, with no Current if it should go.
func (l *Lake) corrected(ctx context.Context, item *access.Item, row state.Node) (state.Node, error) {
	right := state.Node{Item: row.Item, Path: row.Path}
	path, err := workspace.ParsePath(row.Path)
	if err != nil {
		return right, err
	}
	p, err := l.placeOfSite(ctx, access.Site{Item: item, Path: path.AsFile()})
	if err != nil {
		return right, err
	}
	if row.IsFolder() {
		exists, err := p.hasFolder(ctx)
		if exists {
			right.Current = row.Current
		}
		return right, err
	}
	file, err := p.current(ctx)
	if file != nil {
		right.Current, right.ETag, right.Size = nodeOfFile(row, file), file.ETag, file.Size
	}
	return right, err
}
