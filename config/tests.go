package config

import (
	"cmp"

	"lakegate/internal/access"
	"lakegate/internal/jsonfile"
	"lakegate/internal/review"
	"lakegate/workspace"
)

type testsForm struct {
	fileForm
	Tests []testForm `field:"tests" doc:"Decisions that the policy is meant to give."`
}

type testForm struct {
	jsonfile.Pos
	As     jsonfile.Text `field:"as,required" doc:"A principal's name or id."`
	Via    jsonfile.Text `field:"via" enum:"sql,semanticModel" doc:"Asks about an engine that acts for them in the path's item."`
	Action jsonfile.Text `field:"action" enum:"read,list,write,append,delete,manage" doc:"Default: read."`
	Path   jsonfile.Text `field:"path,required" doc:"WORKSPACE/ITEM/PATH."`
	Expect jsonfile.Text `field:"expect,required" enum:"allow,deny"`
}

func (l *loader) loadTests(enforced bool) {
	var form testsForm
	state := l.decode(testsFile, &form)
	if l.policy.EnforceTests = enforced; enforced {
		l.require(testsFile, state, "tests that are enforced", len(form.Tests) > 0)
		if state == fileMissing {
			l.about(testsFile).Warnf(`not found, so "enforceTests" has nothing to enforce`)
		}
	}
	for _, test := range form.Tests {
		as := test.As.Value
		if principal := l.principal(test.As); principal != nil {
			as = principal.Name
		}
		path, _ := parsePath(test.Path)
		if !test.IsSet() {
			continue
		}
		l.testsAt = append(l.testsAt, test.Pos)
		l.policy.Tests = append(l.policy.Tests, access.Test{
			Source: test.Source(), As: as, Via: workspace.Via(test.Via.Value), Path: path,
			Action: cmp.Or(access.Action(test.Action.Value), access.Read), Allow: test.Expect.Value == "allow",
		})
	}
}

// enforceTests makes a fault of each test that fails, if gateway.json asks for that.
func (l *loader) enforceTests() {
	if l.snapshot == nil {
		return
	}
	for _, result := range review.Enforced(l.snapshot) {
		if at := l.testsAt[result.Index]; result.Outcome == review.Failed {
			at.Errorf("%s", result.Summary())
			l.snapshot = nil
		} else {
			at.Warnf("%s", result.Summary())
		}
	}
}
