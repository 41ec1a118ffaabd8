package integration

import (
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"lakegate/internal/access"
	"lakegate/internal/posix"
	"lakegate/internal/review"
	. "lakegate/test/harness"
	"lakegate/test/model"
	"lakegate/workspace"
)

func decideUnder(s *access.Snapshot, nodes map[string]posix.Node, caller *workspace.Principal, action access.Action, path workspace.Path) *access.Decision {
	question, acls := access.Question{Caller: caller, Action: action, Path: path}, access.ACLs{}
	d := s.Answer(question, acls)
	for ; len(d.Wanted) > 0; d = s.Answer(question, acls) {
		acls[d.Wanted[0]] = trailOf(nodes, d.Wanted[0])
	}
	return &d
}

func TestWhoCanAgreesWithTheModel(t *testing.T) {
	t.Parallel()
	dir, actions := t.TempDir(), []access.Action{access.Read, access.List, access.Write, access.Delete}
	rapid.Check(t, func(rt *rapid.T) {
		lake := model.Generate(rt)
		s := policyOf(t, rt, dir, lake)
		nodes := nodesOf(t, s, lake)
		decide := func(caller *workspace.Principal, action access.Action, path workspace.Path) (*access.Decision, error) {
			return decideUnder(s, nodes, caller, action, path), nil
		}
		probes := lake.Probes()
		for range 25 {
			probe := rapid.SampledFrom(probes).Draw(rt, "probe")
			holders, err := review.WhoCan(s, decide, pathOf(t, probe), actions...)
			Check(t, err)
			for _, user := range lake.Users() {
				for _, action := range actions {
					listed := slices.ContainsFunc(holders, func(h review.Holder) bool {
						return h.Principal.Name == user && h.Action == action && h.Via == "" && len(h.Way()) > 0
					})
					if listed != lake.Allowed(user, string(action), probe) {
						rt.Fatalf("%s %s %s: listed is %v\n%#v", user, action, probe, listed, lake)
					}
				}
			}
			checkRoutes(t, rt, s, lake, probes, strings.TrimSuffix(probe, "/"))
		}
	})
}

func checkRoutes(t *testing.T, rt *rapid.T, s *access.Snapshot, lake *model.Lake, probes []string, probe string) {
	address := lake.Address(probe)
	routes, complete := review.Routes(s, pathOf(t, probe))
	if address == "" || !complete {
		return
	}
	listed := map[string]bool{probe: true}
	for _, route := range routes {
		if listed[route.Path.String()] = true; lake.Address(route.Path.String()) != lake.Address(probe+"/"+route.Part.String()) {
			rt.Fatalf("%+v does not lead to %s\n%#v", route, probe, lake)
		}
	}
	for _, other := range probes {
		if lake.Address(other) == address && !listed[strings.TrimSuffix(other, "/")] {
			rt.Fatalf("%s leads to %s too, and is not among %+v\n%#v", other, probe, routes, lake)
		}
	}
}
