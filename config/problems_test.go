package config_test

import (
	"fmt"
	"path"
	"slices"
	"strings"
	"testing"

	"lakegate/config"
	. "lakegate/test/harness"
)

func role(fields string) Files {
	return Files{rolesFile: `{"value": [{"name": "R", ` + fields + `}]}`}
}

func rule(action, folder, constraints string) string {
	return fmt.Sprintf(`"decisionRules": [{"permission": [{"attributeName": "Path", "attributeValueIncludedIn": [%q]},
		{"attributeName": "Action", "attributeValueIncludedIn": [%q]}], "constraints": {%s}}]`, folder, action, constraints)
}

func rowsOf(table string) string {
	return `"rows": [{"tablePath": "` + table + `", "value": "SELECT 1"}]`
}

// shortcuts takes pairs of a path below Files and a target.
func shortcuts(pairs ...string) Files {
	var entries []string
	for pair := range slices.Chunk(pairs, 2) {
		folder, name := path.Split("Files/" + pair[0])
		entries = append(entries, fmt.Sprintf(`{"path": %q, "name": %q, "target": %s}`, folder, name, pair[1]))
	}
	return Files{shortcutsFile: `{"value": [` + strings.Join(entries, ",\n") + `]}`, rolesFile: `{}`}
}

func inLake(folder string) string {
	return `{"oneLake": {"workspaceId": "sales", "itemId": "lake.lakehouse", "path": "` + folder + `"}}`
}

func chain(links int) Files {
	var pairs []string
	for i := range links {
		pairs = append(pairs, fmt.Sprint("s", i), inLake(fmt.Sprint("Files/s", i+1)))
	}
	return shortcuts(pairs...)
}

func inBucket(kind, fields string) Files {
	return shortcuts("s", `{"`+kind+`": {`+fields+`}}`).With(Files{"connections.json": `{"connections": [
		{"name": "amazon", "type": "s3", "scope": "partner/exports"},
		{"name": "minio", "type": "s3", "endpoint": "http://127.0.0.1:9000"},
		{"name": "google", "type": "s3", "endpoint": "https://storage.googleapis.com", "scope": "partner"},
		{"name": "everything", "type": "disk", "path": "."}]}`})
}

func store(fields string) Files {
	return Files{"gateway.json": `{"stores": {"main": {` + fields + `}}}`}
}

func TestFaults(t *testing.T) {
	for want, files := range map[string]Files{
		`roles.json:1:26: unknown field "raed"; did you mean "read"?`: role(`"raed": []`),
		`roles.json:2:12: field "read" is repeated`:                   role("\"read\": [\n\"Files/é\"],\"READ\": []"),
		`roles.json:1:34: read takes a list in [ ] here, not text`:    role(`"read": "Files"`),
		`roles.json:1:37: invalid character '"' after object value`:   role(`"read": [] "members": []`),
		`roles.json:1:12: field "name" is missing`:                    {rolesFile: `{"value": [{}]}`},
		`roles.json:1:1: the file is empty`:                           {rolesFile: ``},
		`a closing quote, bracket or brace is missing`:                {rolesFile: `{"value": [`},
		`roles.json:1:22: this is not UTF-8`:                          {rolesFile: "{\"value\": [{\"name\": \"\xe9\"}]}"},
		`the name "r" is already taken by "R"`:                        role(`"read": []}, {"name": "r"`),
		`"S " cannot be a name`:                                       role(`"read": []}, {"name": "S "`),
		`"files/a" must start with Files or Tables`:                   role(`"read": ["files/a"]`),
		`"/" must start with Files or Tables`:                         role(`"read": ["/"]`),
		`"Files/a/../b" is not a path`:                                role(`"read": ["Files/a/../b"]`),
		`effect cannot be "Deny"`:                                     role(strings.Replace(rule("Read", "*", ""), "[{", `[{"effect": "Deny", `, 1)),
		`the action cannot be "Write"`:                                role(rule("Write", "*", "")),
		`exactly one Path and one Action`:                             role(strings.Replace(rule("Read", "*", ""), `"Action"`, `"Path"`, 1)),
		`both "decisionRules" and the short form`:                     role(`"read": ["Files"], ` + rule("Read", "*", "")),
		`ReadWrite and a row or column constraint`:                    role(rule("ReadWrite", "*", rowsOf("Tables/t"))),
		`lies in none of the rule's paths`:                            role(rule("Read", "Tables/u", rowsOf("Tables/t"))),
		`a tablePath names one table`:                                 role(rule("Read", "*", rowsOf("Tables/*"))),
		`unknown field "cells"`:                                       role(rule("Read", "*", `"cells": []`)),
		`itemAccess must name at least one permission`:                role(`"members": {"fabricItemMembers": [{"itemAccess": []}]}`),
		`only a lakehouse has folder roles`:                           {"workspaces/finance/dw.Warehouse/roles.json": `{"value": [{"name": "R"}]}`},

		`role "R" grants Files/shortcut2, which is an internal shortcut; grant finance/ledger.Lakehouse/Files/reports instead`: role(`"read": ["Files/shortcut2"]`),

		`grant finance/ledger.Lakehouse/Files/reports/q1 instead`: role(`"read": ["Files/shortcut2/q1"]`),
		`or set grantsInsideExternalShortcuts`:                    role(`"read": ["Files/partner/2026"]`),
		`put the constraint on sales/lake.Lakehouse/Files/t`: role(rule("Read", "*", rowsOf("Tables/t"))).With(Files{
			shortcutsFile: `{"value": [{"path": "Tables", "name": "t", "target": ` + inLake("Files/t") + `}]}`}),

		`Files/a/up to sales/lake.Lakehouse/Files/a is refused: it leads into a cycle`: shortcuts("a/up", inLake("Files/a")),
		`Files/self to sales/lake.Lakehouse/Files/self/x is refused: it leads into`:    shortcuts("self", inLake("Files/self/x")),
		`Files/b/y to sales/lake.Lakehouse/Files/a is refused: it leads into a cycle`:  shortcuts("a/x", inLake("Files/b"), "b/y", inLake("Files/a")),

		`a chain of 6 shortcuts, and chains stop at 5`:       chain(6),
		`shortcut Files/s is defined twice`:                  shortcuts("s", inLake("Tables"), "s", inLake("Tables")),
		`lies inside shortcut Files/s`:                       shortcuts("s", inLake("Tables"), "s/t", inLake("Tables")),
		`would hide other shortcuts`:                         shortcuts("s/t", inLake("Tables"), "s", inLake("Tables")),
		`a target holds exactly one of`:                      shortcuts("s", `{}`),
		`does not support external data shares`:              shortcuts("s", `{"externalDataShare": {}}`),
		`has no connection "partner"; did you mean`:          shortcuts("s", `{"disk": {"connectionId": "partner"}}`),
		`"private" is outside the scope "exports"`:           shortcuts("s", `{"disk": {"connectionId": "partner-share", "subpath": "private"}}`),
		`"exports/../private" is not a path`:                 shortcuts("s", `{"disk": {"connectionId": "partner-share", "subpath": "exports/../private"}}`),
		`"partner/exports2" is outside the scope`:            inBucket("amazonS3", `"connectionId": "amazon", "subpath": "exports2"`),
		`"other/exports" is outside the scope`:               inBucket("amazonS3", `"connectionId": "amazon", "location": "https://other.s3.amazonaws.com", "subpath": "exports"`),
		`not at the endpoint of connection "minio"`:          inBucket("s3Compatible", `"connectionId": "minio", "location": "http://127.0.0.1:9001", "bucket": "b"`),
		`the target needs a "bucket"`:                        inBucket("s3Compatible", `"connectionId": "minio"`),
		`connection "amazon" needs an "endpoint"`:            inBucket("googleCloudStorage", `"connectionId": "amazon"`),
		`needs a connection of type disk`:                    inBucket("disk", `"connectionId": "minio"`),
		`shortcut Files/s would expose the gateway's own`:    inBucket("disk", `"connectionId": "everything"`),
		`Reshare cannot be granted on its own`:               {itemFile: `{"permissions": [{"principal": "guest", "permissions": ["Reshare"]}]}`},
		`an id is a GUID`:                                    {itemFile: `{"id": "7"}`},
		`has no store "mian"; did you mean "main"?`:          {itemFile: `{"storage": {"store": "mian"}}`},
		`overlaps finance/ledger.Lakehouse/Files`:            {itemFile: `{"storage": {"files": "finance"}}`},
		`Files overlaps sales/lake.Lakehouse/Tables`:         {itemFile: `{"storage": {"files": "raw", "tables": "raw/tables"}}`},
		`overlaps the gateway's own workspaces`:              store(`"type": "disk", "path": "."`).With(Files{itemFile: `{"storage": {"files": "workspaces"}}`}),
		`role cannot be "Viwer"; did you mean "Viewer"?`:     {workspaceFile: `{"roleAssignments": [{"principal": "guest", "role": "Viwer"}]}`},
		`alias "finance" would hide workspace "finance"`:     {workspaceFile: `{"aliases": {"finance": "lake.Lakehouse/Files"}}`},
		`an item's folder is called NAME.Type`:               {"workspaces/sales/raw.Notebook/item.json": `{}`},
		`"lake.Lakehouse" is already taken`:                  {"workspaces/sales/lake.LAKEHOUSE/item.json": `{}`},
		`this access key id already belongs to "a"`:          {"principals.json": `{"users": [{"name": "a", "accessKeys": [{"id": "k", "secret": "s"}, {"id": "k", "secret": "s"}]}]}`},
		`variable LAKEGATE_TEST_UNSET is empty or not set`:   {"principals.json": `{"users": [{"name": "a", "accessKeys": [{"id": "k", "secret": {"env": "LAKEGATE_TEST_UNSET"}}]}]}`},
		`reads lake folders of version 1, not 2`:             {"gateway.json": `{"version": 2}`},
		`"9100" is not an address`:                           {"gateway.json": `{"listen": "9100"}`},
		`bucketHome is WORKSPACE/ITEM/FOLDER, but workspace`: {"gateway.json": `{"bucketHome": "sales/absent.Lakehouse/Files"}`},
		`an s3 store needs a "bucket"`:                       store(`"type": "s3"`),
		`give both "accessKey" and "secret"`:                 store(`"type": "s3", "bucket": "b", "accessKey": "k"`),

		`overlaps sales/lake.Lakehouse/Files; give each`: {
			"gateway.json": `{"defaultStore": "main", "stores": {"main": {"type": "disk", "path": "data"}, "again": {"type": "disk", "path": "data/finance/"}}}`,
			itemFile:       `{"storage": {"store": "again", "files": "dw.Warehouse/Tables/budget"}}`,
		},
	} {
		if _, err := config.Open(exampleWith(t, files)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("want %s\n got %v", want, err)
		}
	}
}

func TestWarnings(t *testing.T) {
	defaultReader := `{"name": "DefaultReader", "read": ["*"], "members": {"fabricItemMembers": [{"itemAccess": ["ReadAll"]}]}}`
	beside := func(fields string) Files {
		return Files{rolesFile: `{"value": [` + defaultReader + `, {"name": "R", ` + fields + `}]}`}
	}
	for want, files := range map[string]Files{
		`the wider role "DefaultReader" cancels role "R" for auditor`:    beside(`"read": ["Files/a"], "members": ["analyst", "auditor"]`),
		`cancels the constraint of role "R" on Tables/t for auditor`:     beside(rule("Read", "*", rowsOf("Tables/t")) + `, "members": ["auditor"]`),
		`role "R" does not restrict etl-job, who holds Write`:            role(`"read": ["Files/a"], "members": ["etl-job"]`),
		`matches nobody in principals.json, and gets nothing; did you m`: role(`"members": ["analysst"]`),
		`this sourcePath matches nothing`:                                role(`"members": {"fabricItemMembers": [{"itemAccess": ["Read"], "sourcePath": "a/b"}]}`),
		`a * is a wildcard only as the last segment`:                     role(`"read": ["Files/*.csv"]`),
		`shows as an empty folder, since its target is gone`:             shortcuts("s", strings.Replace(inLake("Files"), "lake.", "gone.", 1)),
		`leads into the storage of finance/ledger.Lakehouse/Files`:       inBucket("disk", `"connectionId": "everything", "subpath": "data/finance/ledger.Lakehouse/Files/payroll"`),
		`new.Lakehouse/roles.json: warning: not found`:                   {"workspaces/sales/new.Lakehouse/item.json": `{}`},
		`this file is not read; did you mean shortcuts.json?`:            {itemDir + "shortcut.json": `{}`},
		`is its disk mounted?`:                                           store(`"type": "disk", "path": "../absent"`),
		`the alias leads nowhere`:                                        {workspaceFile: `{"aliases": {"old": "gone.Lakehouse/Files"}}`},
	} {
		dir := exampleWith(t, files)
		open(t, dir)
		if problems := problemsOf(t, dir); len(problems) != 1 || !strings.Contains(problems[0], want) {
			t.Errorf("want only %s\n got %q", want, problems)
		}
	}
	for name, files := range map[string]Files{
		"a narrower role for others":   beside(`"read": ["Files/a"], "members": ["analyst"]`),
		"a narrower role that writes":  beside(`"readWrite": ["Files/a"], "members": ["auditor"]`),
		"the longest chain":            chain(5),
		"two ways to one target":       shortcuts("a/x", inLake("Files/b"), "b/y", inLake("Files/a/x/data")),
		"a bucket in Amazon's host":    inBucket("amazonS3", `"connectionId": "amazon", "location": "https://partner.s3.eu-west-1.amazonaws.com/", "subpath": "/exports/2026"`),
		"a bucket in Google's host":    inBucket("googleCloudStorage", `"connectionId": "google", "location": "https://partner.storage.googleapis.com"`),
		"prefixes that only look near": {itemFile: `{"storage": {"files": "raw", "tables": "raw2"}}`},
	} {
		if problems := problemsOf(t, exampleWith(t, files)); len(problems) > 0 {
			t.Errorf("%s: %q", name, problems)
		}
	}
}

func TestEveryFaultIsReportedAndNoneTwice(t *testing.T) {
	problems := problemsOf(t, exampleWith(t, Files{
		"principals.json": `{"users": [`, // which leaves every member in the other files unknown
		workspaceFile:     `{"roleAssignment": []}`,
		rolesFile:         `{"value": [{"name": "R", "read": ["Files/..", 7, "Files/shortcut2"], "members": ["analyst"]}]}`,
	}))
	var places []string
	for _, problem := range problems {
		place, _, _ := strings.Cut(problem, " ")
		places = append(places, path.Base(place))
	}
	if want := []string{"principals.json:2:1:", "workspace.json:1:2:", "roles.json:1:35:", "roles.json:1:47:", "roles.json:1:50:"}; !slices.Equal(places, want) {
		t.Errorf("got %q", problems)
	}
}

func TestFaultsQuoteNoSecret(t *testing.T) {
	for _, secret := range []string{`hunter2`, `"hunter2\q"`, `["hunter2"]`, `{"value": "hunter2"}`, `"hunter2`} {
		for _, files := range []Files{
			{"principals.json": `{"users": [{"name": "a", "accessKeys": [{"id": "k", "secret": ` + secret + `}]}]}`},
			store(`"type": "s3", "bucket": "b", "endpoint": "https://user:hunter2@host", "accessKey": "k", "secret": ` + secret),
		} {
			if _, err := config.Open(exampleWith(t, files)); err == nil || strings.Contains(err.Error(), "hunter2") {
				t.Errorf("%s: %v", secret, err)
			}
		}
	}
}
