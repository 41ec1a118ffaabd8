package lake

import (
	"cmp"
	"context"
	"errors"
	"net/netip"
	"regexp"

	"github.com/google/uuid"

	"lakegate/internal/access"
	"lakegate/internal/audit"
	"lakegate/internal/fault"
	"lakegate/internal/object"
	"lakegate/internal/policyedit"
	"lakegate/workspace"
)

// Buckets returns the workspaces and aliases that the caller may list, sorted.
func (s *Session) Buckets(ctx context.Context) ([]string, error) {
	var visible []string
	for _, name := range s.snapshot.BucketNames() {
		bucket, _ := workspace.ParsePath(name) // checked when the policy was loaded
		if d, err := s.decide(ctx, access.List, bucket); err != nil {
			return nil, err
		} else if d.Allowed {
			visible = append(visible, name)
		}
	}
	return visible, s.record(audit.Entry{Action: string(access.List), Allowed: true, Rule: "authenticated"})
}

// IsBucket reports whether a name is a workspace or an alias, and which. Any
// caller can tell as much from a 403 against a 404.
func (l *Lake) IsBucket(name string) (isBucket, isAlias bool) {
	return l.policy.Snapshot().IsBucket(name)
}

// CheckBucket returns nil if the caller may list a workspace or an alias.
func (s *Session) CheckBucket(ctx context.Context, bucket workspace.Path) error {
	_, err := s.lookUp(ctx, access.List, bucket.AsFolder())
	if errors.Is(err, fault.NotFound) {
		return errNoSuchBucket
	}
	return err
}

// CheckReach returns nil if a bucket exists and the caller reaches its workspace.
// It is for calls whose keys are each decided for themselves.
func (s *Session) CheckReach(bucket workspace.Path) error {
	d := s.snapshot.Decide(s.caller, access.List, bucket.AsFolder())
	if d.Rule == access.NoSuchWorkspace || d.Rule == access.WorkspaceNotReached {
		return s.enforce(&decision{Decision: d})
	}
	return nil
}

// CreateBucket makes a folder in the bucket home, and an alias to it.
func (s *Session) CreateBucket(ctx context.Context, bucket workspace.Path) error {
	if existing, err := s.decide(ctx, access.List, bucket.AsFolder()); err != nil {
		return err
	} else if existing.Rule != access.NoSuchWorkspace {
		if err := s.recordDecision(existing); err != nil {
			return err
		}
		if existing.Allowed {
			return fault.New(fault.BucketOwned, "the bucket exists, and you can use it")
		}
		return fault.New(fault.BucketTaken, "a bucket of that name exists")
	}
	if err := checkNewBucketName(bucket.AsFile().String()); err != nil {
		return err
	}
	d, err := s.authorizeInHome(ctx, access.Write, bucket)
	if err != nil {
		return err
	}
	c, err := s.changeOf(ctx, d)
	if err != nil {
		return err
	}
	if _, err := c.putKey(ctx, noBody(), folderInfo().Attributes, object.Condition{}); err != nil {
		return err
	}
	return s.lake.policy.Apply(policyedit.AddAlias{Name: bucket.AsFile().String(), Folder: d.Path})
}

var bucketName = regexp.MustCompile(`^[a-z0-9]+(?:(?:\.|-+)[a-z0-9]+)*$`)

// checkNewBucketName applies S3's rules. It also refuses a GUID, which could
// take over the URLs of a workspace that is given that id later.
func checkNewBucketName(name string) error {
	_, notAddress := netip.ParseAddr(name)
	if len(name) < 3 || len(name) > 63 || !bucketName.MatchString(name) || notAddress == nil || len(name) == 36 && uuid.Validate(name) == nil {
		return fault.New(fault.BucketName, "a bucket's name has 3 to 63 lower-case letters, digits, inner dots and hyphens, and is no IP address or GUID")
	}
	return nil
}

// DeleteBucket removes an empty folder of the bucket home, and its alias.
func (s *Session) DeleteBucket(ctx context.Context, bucket workspace.Path) error {
	if err := s.CheckBucket(ctx, bucket); err != nil {
		return err
	}
	d, err := s.authorizeInHome(ctx, access.Delete, bucket)
	if err != nil {
		return err
	}
	if d.Pointer != nil || s.snapshot.Canonical(bucket.AsFolder()) != d.Path.String() {
		return fault.New(fault.Denied, "only a bucket that CreateBucket made can be deleted; this one belongs to the policy")
	}
	c, err := s.changeOf(ctx, d)
	if err != nil {
		return err
	}
	if err := c.checkRemovable(ctx, false); errors.Is(err, fault.FolderNotEmpty) {
		return fault.New(fault.BucketNotEmpty, "the bucket is not empty")
	} else if err != nil {
		return err
	}
	if err := s.lake.policy.Apply(policyedit.RemoveAlias{Name: bucket.AsFile().String()}); err != nil {
		return err
	}
	return fault.IgnoreAbsent(c.deleteKey(ctx, object.Condition{}))
}

// authorizeInHome decides a bucket's folder. Its refusal does not name the home, which may be hidden.
func (s *Session) authorizeInHome(ctx context.Context, action access.Action, bucket workspace.Path) (*decision, error) {
	home, ok := s.snapshot.BucketHome()
	if !ok {
		return nil, cmp.Or(
			s.record(audit.Entry{Action: string(action), Path: bucket.String(), Rule: "no-bucket-home"}),
			fault.New(fault.Denied, `buckets are workspaces and aliases; to make and delete them over S3, set "bucketHome" in gateway.json`))
	}
	d, err := s.authorize(ctx, action, home.Join(bucket).AsFolder())
	if errors.Is(err, fault.Denied) {
		err = fault.New(fault.Denied, "%s may not make or delete buckets", s.caller.Name)
	}
	return d, err
}
