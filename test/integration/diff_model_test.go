package integration

import (
	"os"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"lakegate/config"
	"lakegate/internal/access"
	"lakegate/internal/posix"
	"lakegate/internal/review"
	. "lakegate/test/harness"
	"lakegate/test/model"
	"lakegate/workspace"
)

func policyOf(t *testing.T, rt *rapid.T, dir string, lake *model.Lake) *access.Snapshot {
	files := Files{
		"gateway.json": `{}`,
		"connections.json": Object{"connections": []Object{
			{"name": "remote", "type": "s3", "endpoint": "http://127.0.0.1:1", "acl": lake.ConnectionList()}}},
	}
	for name, data := range lake.Files() {
		files[name] = data
	}
	Check(t, os.RemoveAll(dir))
	snapshot, err := config.ReadPolicy(files.Write(t, dir))
	if err != nil {
		rt.Fatalf("%v\n%#v", err, lake)
	}
	return snapshot
}

func pathOf(t *testing.T, text string) workspace.Path {
	path, err := workspace.ParsePath(text)
	Check(t, err)
	return path
}

// A lakePair is two lakes, their policies and the diff between them.
type lakePair struct {
	t        *testing.T
	rt       *rapid.T
	lakes    [2]*model.Lake
	policies [2]*access.Snapshot
	changes  []review.Change
	// about holds the changes by principal and right.
	about map[[2]string][]*review.Change
	// sameACLs is set if one is a mutation of the other.
	sameACLs bool
}

func TestDiffsAgreeWithTheModel(t *testing.T) {
	t.Parallel()
	for name, mutated := range map[string]bool{"independent": false, "mutated": true} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			dirs, told := [2]string{t.TempDir(), t.TempDir()}, map[review.What]bool{}
			rapid.Check(t, func(rt *rapid.T) {
				p := lakePair{t: t, rt: rt, sameACLs: mutated}
				if p.lakes[0] = model.Generate(rt).WithOwners(); mutated {
					p.lakes[1] = model.Mutate(rt, p.lakes[0])
				} else {
					p.lakes[1] = model.Generate(rt)
				}
				if rapid.Bool().Draw(rt, "backwards") {
					slices.Reverse(p.lakes[:])
				}
				for side, lake := range p.lakes {
					p.policies[side] = policyOf(t, rt, dirs[side], lake)
				}
				if same := review.Diff(p.policies[0], p.policies[0]); len(same) > 0 {
					rt.Fatalf("a policy differs from itself: %+v", same)
				}
				p.changes = review.Diff(p.policies[0], p.policies[1])
				p.check()
				for _, change := range p.changes {
					told[change.What] = true
				}
			})
			for _, what := range []review.What{review.Read, review.Write, review.Delete, review.SQL, review.Data} {
				if !told[what] {
					t.Errorf("no pair differed in %s", what)
				}
			}
		})
	}
}

func (p *lakePair) check() {
	p.about = map[[2]string][]*review.Change{}
	for i, change := range p.changes {
		key := [2]string{change.Principal, string(change.What)}
		p.about[key] = append(p.about[key], &p.changes[i])
	}
	principals := slices.Concat(p.lakes[0].Users(), p.lakes[1].Users(), p.lakes[0].Groups(), p.lakes[1].Groups())
	slices.Sort(principals)
	principals = slices.Compact(principals)
	probes := slices.Concat(p.lakes[0].Probes(), p.lakes[1].Probes())
	slices.Sort(probes)
	groups := slices.Concat(p.lakes[0].Groups(), p.lakes[1].Groups())
	for _, probe := range slices.Compact(probes) {
		if probe = strings.TrimSuffix(probe, "/"); p.lakes[0].Makes(probe) || p.lakes[1].Makes(probe) {
			probe += "/inside"
		}
		if !p.lakes[0].Holds(probe) && !p.lakes[1].Holds(probe) {
			continue
		}
		moved := p.lakes[0].Address(probe) != p.lakes[1].Address(probe)
		if told := p.covering("", review.Data, probe) != nil; p.lakes[0].Holds(probe) && p.lakes[1].Holds(probe) && told != moved {
			p.fail("%s leads to other data: %v", probe, moved)
		}
		for _, name := range principals {
			// The model has no engines, and takes no group for a caller, so for those the decision is asked outright.
			if slices.Contains(groups, name) {
				p.checkAgainst(name, review.Read, probe, p.decided(0, name, "", probe), p.decided(1, name, "", probe))
			} else {
				p.checkUser(name, probe, moved)
			}
			for _, via := range []workspace.Via{workspace.ViaSQL, workspace.ViaSemanticModel} {
				if parts := strings.Split(probe, "/"); parts[2] == "Tables" && !strings.HasSuffix(parts[1], ".Filesystem") {
					p.checkAgainst(name, review.What(via), probe, p.decided(0, name, via, probe), p.decided(1, name, via, probe))
				}
			}
		}
	}
}

func (p *lakePair) checkUser(user, probe string, moved bool) {
	for _, action := range []string{"read", "write", "delete"} {
		was, is := p.lakes[0].Level(user, action, probe), p.lakes[1].Level(user, action, probe)
		told := p.checkAgainst(user, review.What(action), probe, was, is)
		if is == review.ByACL && p.sameACLs && !moved && !told && p.lakes[0].Allowed(user, action, probe) != p.lakes[1].Allowed(user, action, probe) {
			p.fail("the same ACLs give %s another answer to %s %s", user, action, probe)
		}
	}
}

// checkAgainst applies the diff to one answer, and reports whether a change covered it.
func (p *lakePair) checkAgainst(name string, what review.What, probe, was, is string) bool {
	change := p.covering(name, what, probe)
	if change == nil && was != is || change != nil && (change.To != is || was != change.From && was != is) {
		p.fail("%s %s %s goes from %s to %s, and the diff has %+v", name, what, probe, was, is, change)
	}
	return change != nil
}

func (p *lakePair) decided(side int, name string, via workspace.Via, probe string) string {
	s, path := p.policies[side], pathOf(p.t, probe)
	caller := s.Principal(name)
	item, _ := s.ItemAt(path)
	if caller == nil || item == nil {
		return review.No
	}
	if via != "" {
		caller = s.Delegate(caller, workspace.Delegation{Item: item, Via: via})
	}
	switch d := s.Decide(caller, access.Read, path); {
	case d.Allowed:
		return review.Yes
	case len(d.Wanted) > 0:
		open := map[string]posix.Node{}
		for _, item := range s.Policy().Items {
			open[item.String()] = posix.Node{IsFolder: true, ACLs: posix.ACLs{Access: posix.ACL{{Tag: posix.Other, Bits: posix.All}}}}
		}
		if decideUnder(s, open, caller, access.Read, path).Allowed {
			return review.ByACL
		}
	}
	return review.No
}

func (p *lakePair) covering(name string, what review.What, probe string) (found *review.Change) {
	above := func(folder string) bool {
		return strings.HasPrefix(probe, folder) && (len(probe) == len(folder) || probe[len(folder)] == '/')
	}
	for _, c := range p.about[[2]string{name, string(what)}] {
		if above(c.Path) && !slices.ContainsFunc(c.Except, above) {
			if found != nil {
				p.fail("two changes cover %s: %+v and %+v", probe, found, c)
			}
			found = c
		}
	}
	return found
}

func (p *lakePair) fail(format string, args ...any) {
	p.rt.Fatalf(format+"\n%s\nbefore: %#v\nafter: %#v", append(args, review.Text(p.changes), p.lakes[0], p.lakes[1])...)
}
