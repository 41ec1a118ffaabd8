package config

import "lakegate/internal/jsonfile"

type testsForm struct {
	fileForm
	Tests []struct {
		As     jsonfile.Text `field:"as,required" doc:"A principal's name or id."`
		Action jsonfile.Text `field:"action" enum:"read,list,write,delete" doc:"Default: read."`
		Path   jsonfile.Text `field:"path,required" doc:"WORKSPACE/ITEM/PATH."`
		Expect jsonfile.Text `field:"expect,required" enum:"allow,deny"`
	} `field:"tests" doc:"Decisions that the policy is meant to give."`
}

// loadTests checks the form of tests.json.
func (l *loader) loadTests() {
	var form testsForm
	l.decode(testsFile, &form)
	for _, test := range form.Tests {
		l.principal(test.As)
		parsePath(test.Path)
	}
}
