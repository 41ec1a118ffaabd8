package config_test

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"unicode/utf16"

	"lakegate/config"
	"lakegate/internal/access"
	. "lakegate/test/harness"
	"lakegate/workspace"
)

const (
	exampleLake = "../examples/lake"

	itemDir       = "workspaces/sales/lake.Lakehouse/"
	rolesFile     = itemDir + "roles.json"
	shortcutsFile = itemDir + "shortcuts.json"
	itemFile      = itemDir + "item.json"
	workspaceFile = "workspaces/sales/workspace.json"

	analystsFile = "sales/lake.Lakehouse/Files/folder1/subfolder11/file111.txt"
)

// exampleWith returns a copy of the example lake with some files replaced.
func exampleWith(t testing.TB, files Files) string {
	dir := t.TempDir()
	Check(t, os.CopyFS(dir, os.DirFS(exampleLake)))
	return files.Write(t, dir)
}

func open(t testing.TB, dir string) *config.Folder {
	t.Helper()
	folder, err := config.Open(dir)
	Check(t, err)
	return folder
}

func problemsOf(t testing.TB, dir string) (lines []string) {
	problems, err := config.Validate(dir)
	Check(t, err)
	for _, problem := range problems {
		lines = append(lines, problem.String())
	}
	return lines
}

func allows(t testing.TB, folder *config.Folder, user string, action access.Action, pathText string) bool {
	path, err := workspace.ParsePath(pathText)
	Check(t, err)
	snapshot := folder.Snapshot()
	return snapshot.Decide(snapshot.Principal(user), action, path).Allowed
}

func TestExampleLakeMeetsItsOwnTests(t *testing.T) {
	if problems := problemsOf(t, exampleLake); len(problems) > 0 {
		t.Fatal(problems)
	}
	var file struct {
		Tests []struct{ As, Action, Path, Expect string }
	}
	data, err := os.ReadFile(filepath.Join(exampleLake, "tests.json"))
	Check(t, errors.Join(err, json.Unmarshal(data, &file)))
	folder := open(t, exampleLake)
	for _, test := range file.Tests {
		if allows(t, folder, test.As, access.Action(test.Action), test.Path) != (test.Expect == "allow") {
			t.Errorf("%+v does not hold", test)
		}
	}
}

func TestTolerantOfHowAFileIsSaved(t *testing.T) {
	const plain = "{\"value\": [\n// a comment, \"quoted\" [\n{\"name\": \"R\", \"read\": [\"Files/é\"], \"members\": [\"analyst\"]}]}"
	wide := func(text string, bigEndian bool) (data []byte) {
		for _, unit := range utf16.Encode([]rune(text)) {
			pair := []byte{byte(unit), byte(unit >> 8)}
			if bigEndian {
				pair[0], pair[1] = pair[1], pair[0]
			}
			data = append(data, pair...)
		}
		return data
	}
	for name, content := range map[string]any{
		"byte-order mark": "\ufeff" + plain, "UTF-16LE": wide("\ufeff"+plain, false), "UTF-16BE": wide("\ufeff"+plain, true),
		"UTF-16 unmarked": wide(plain, false), "CRLF": strings.ReplaceAll(plain, "\n", "\r\n"), "CR": strings.ReplaceAll(plain, "\n", "\r"),
		"last line a comment": plain + " // the end", "trailing commas": strings.ReplaceAll(plain, "]}", ",],}"),
		"letter case": strings.NewReplacer("value", "VALUE", "read", "Read").Replace(plain),
		"slashes":     strings.Replace(plain, "Files/é", "/Files/é/", 1), "wildcard": strings.Replace(plain, "é", `\u00e9/*`, 1),
		"nulls": strings.Replace(plain, `"name"`, `"id": null, "readWrite": null, "name"`, 1),
		"an export from Fabric": `{"continuationToken": null, "value": [{"id": "5b1c2f2e-1111-4222-8333-444455556666", "eTag": "x", "kind": "policy",
			"name": "R", "decisionRules": [{"effect": "PERMIT", "constraints": {}, "permission": [
				{"attributeName": "action", "attributeValueIncludedIn": ["read"]}, {"attributeName": "path", "attributeValueIncludedIn": ["/Files/é"]}]}],
			"members": {"microsoftEntraMembers": [], "fabricItemMembers": [{"itemAccess": ["read"],
				"sourcePath": "{00000000-0000-0000-0000-000000000000}/{00000000-0000-0000-0000-000000000000}"}]}}]}`,
	} {
		t.Run(name, func(t *testing.T) {
			folder := open(t, exampleWith(t, Files{rolesFile: content}))
			if !allows(t, folder, "analyst", access.Read, "sales-files/é/x") || allows(t, folder, "analyst", access.Read, analystsFile) {
				t.Error("the role was misread")
			}
		})
	}
}

func TestSecretsFromTheEnvironmentAndFiles(t *testing.T) {
	t.Setenv("LAKEGATE_TEST_SECRET", "from the environment")
	folder := open(t, exampleWith(t, Files{
		"secrets/key": "\ufefffrom a file\r\n",
		"principals.json": `{"users": [{"name": "u", "accessKeys": [
			{"id": "env", "secret": {"env": "LAKEGATE_TEST_SECRET"}}, {"id": "file", "secret": {"file": "secrets/key"}}]}]}`,
	}))
	for id, want := range (Pairs{"env": "from the environment", "file": "from a file"}) {
		if key, _ := folder.Snapshot().Key(id); key.Secret.Reveal() != want {
			t.Errorf("%s holds %q", id, key.Secret.Reveal())
		}
	}
}

// Users put derived ids into URLs and files, so they must never change.
func TestDerivedIDsAreStable(t *testing.T) {
	folder := open(t, exampleLake)
	if id := folder.Snapshot().Principal("analyst").ID; id != "28abad67-d4cc-5ae0-97db-a1d4394abb72" {
		t.Errorf("the analyst's id is %s", id)
	}
	if !allows(t, folder, "steward", access.Write, "6f0ae47e-63cd-5421-992a-29f2b834558c/778c43c7-6002-5588-ae0d-a7dab8b09a98/Files/x") {
		t.Error("the ids of sales/lake.Lakehouse have changed")
	}
}

func TestLimitsCanBeRaised(t *testing.T) {
	numbered := func(format string, count int) (texts []string) {
		for i := range count {
			texts = append(texts, fmt.Sprintf(format, i))
		}
		return texts
	}
	for limit, usual := range map[string]int{"rolesPerItem": 250, "membersPerRole": 500, "pathsPerRole": 500} {
		lakeWith := func(count int, limits Object) string {
			roles := []Object{{"name": "R", "read": []string{"*"}, "members": []string{"analyst"}}}
			switch limit {
			case "rolesPerItem":
				for _, name := range numbered("R%d", count-1) {
					roles = append([]Object{{"name": name}}, roles...)
				}
			case "membersPerRole":
				roles[0]["members"] = append(numbered("m%d", count-1), "analyst")
			default:
				roles[0]["read"] = append(numbered("Files/%d", count-1), "*")
			}
			return exampleWith(t, Files{rolesFile: Object{"value": roles}, "gateway.json": Object{"limits": limits}})
		}
		if _, err := config.Open(lakeWith(usual+1, nil)); err == nil || !strings.Contains(err.Error(), "limits."+limit) {
			t.Errorf("over %s: %v", limit, err)
		}
		for _, dir := range []string{lakeWith(usual, nil), lakeWith(usual+100, Object{limit: usual + 100})} {
			if !allows(t, open(t, dir), "analyst", access.Read, analystsFile) {
				t.Errorf("at %s the last entry grants nothing", limit)
			}
		}
	}
}

func TestHugeAndDeepFilesAreRefusedUnread(t *testing.T) {
	dir := exampleWith(t, Files{
		shortcutsFile: bytes.Repeat([]byte("["), 1<<20),
		itemFile:      `{"description": "` + strings.Repeat("[", 100) + `" /* ` + strings.Repeat("{", 100) + ` */}`,
	})
	Check(t, os.Truncate(filepath.Join(dir, rolesFile), 1<<40)) // sparse, and far too much to read
	want := shortcutsFile + ":1:65: nested more than 64 deep\n" + rolesFile + ": cannot be read: it is larger than 64 MiB"
	if _, err := config.Open(dir); err == nil || err.Error() != want {
		t.Errorf("got %v", err)
	}
}

// Whatever one file holds, the folder is either refused with a reason or loads.
func FuzzLakeFile(f *testing.F) {
	names := []string{"gateway.json", "principals.json", "connections.json", "tests.json", workspaceFile, itemFile, rolesFile, shortcutsFile}
	originals := Files{}
	for i, name := range names {
		data, err := os.ReadFile(filepath.Join(exampleLake, name))
		Check(f, err)
		originals[name] = data
		f.Add(uint8(i), data)
	}
	f.Add(uint8(7), []byte(`{"value": [{"path": "Files", "name": "s", "target": {"amazonS3": {"connectionId": "s3", "location": "https://b.s3.amazonaws.com"}}}]}`))
	originals["connections.json"] = `{"connections": [{"name": "s3", "type": "s3"}, {"name": "partner-share", "type": "disk", "path": "partner"}]}`
	dir := exampleWith(f, originals)
	f.Fuzz(func(t *testing.T, which uint8, data []byte) {
		name := names[int(which)%len(names)]
		defer Files{name: originals[name]}.Write(t, dir)
		folder, err := config.Open(Files{name: data}.Write(t, dir))
		if problems := problemsOf(t, dir); err != nil && len(problems) == 0 || err == nil && folder.Snapshot().Version() == "" {
			t.Fatalf("Open gave %v, and Validate %q", err, problems)
		}
	})
}
