package integration

import (
	"encoding/json"
	"maps"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/txtar"

	. "lakegate/test/harness"
)

// A scenario is a txtar archive of policy files, the keys in the store ("stored")
// and those in the remote bucket ("remote"). Its comment holds checks, run in order:
//
//	USER get|head|put|delete PATH STATUS [TEXT IN THE BODY]
//	USER ls|tree FOLDER/ = NAMES…     "." is the folder's own key
//	USER ls|tree FOLDER/ STATUS
//	USER buckets = NAMES…
func TestScenarios(t *testing.T) {
	names, err := filepath.Glob("testdata/scenarios/*.txtar")
	if err != nil || len(names) == 0 {
		t.Fatal("no scenarios", err)
	}
	onEveryBackend(t, func(t *testing.T, backend Backend) {
		for _, name := range names {
			for _, protocol := range []string{"s3", "dfs", "blob"} {
				t.Run(filepath.Base(name)+"/"+protocol, func(t *testing.T) { runScenario(t, backend, name, protocol) })
			}
		}
	})
}

func runScenario(t *testing.T, backend Backend, name, protocol string) {
	archive, err := txtar.ParseFile(name)
	Check(t, err)
	var checks [][]string
	users := map[string]bool{}
	for line := range strings.Lines(string(archive.Comment)) {
		if words := strings.Fields(line); len(words) > 0 && words[0] != "#" {
			checks, users[words[0]] = append(checks, words), true
		}
	}
	policy, keys := map[string][]byte{}, map[string][]string{}
	principals := Users(slices.Sorted(maps.Keys(users))...)
	for _, file := range archive.Files {
		switch file.Name {
		case "stored", "remote":
			keys[file.Name] = strings.Fields(string(file.Data))
		case "principals.json":
			Check(t, json.Unmarshal(file.Data, &principals))
		default:
			policy[file.Name] = file.Data
		}
	}
	g := Start(t, withStores(t, policy, backend, keys["stored"], keys["remote"]).With(Files{"principals.json": principals}))
	for _, check := range checks {
		if c := g.As(t, check[0]); protocol == "s3" {
			runCheck(t, c, check[1], check[2:])
		} else {
			runAzureCheck(t, map[string]*AzureClient{"dfs": c.DFS(), "blob": c.Blob()}[protocol], check)
		}
	}
}

var remoteBucket = regexp.MustCompile(`"bucket": *"remote"`)

// withStores completes a policy with its store, and with a bucket on MinIO behind
// two connections: "remote", and "refused", whose secret MinIO does not accept.
func withStores(t *testing.T, policy map[string][]byte, backend Backend, stored, remote []string) Files {
	bucket := MinIO.NewStore(t, remote...)
	refused := Connection("refused", bucket)
	refused["secret"] = "not-the-secret"
	lake := Files{
		"gateway.json":     Settings(backend.NewStore(t, stored...)),
		"connections.json": Object{"connections": []Object{Connection("remote", bucket), refused}},
	}
	for name, data := range policy {
		lake[name] = remoteBucket.ReplaceAll(data, []byte(`"bucket": "`+bucket["bucket"].(string)+`"`))
	}
	return lake
}

func runCheck(t *testing.T, c *Client, verb string, args []string) {
	t.Helper()
	what := strings.Join(append([]string{c.AccessKey, verb}, args...), " ")
	if verb == "buckets" {
		wantEqual(t, what, c.Get("").OK().Field("Name"), args[1:]...)
		return
	}
	path, delimiter := args[0], map[string]string{"ls": "/"}[verb]
	if args[1] == "=" {
		wantEqual(t, what, c.Names(path, delimiter), args[2:]...)
		whole := c.List(Listing{Path: path, Delimiter: delimiter})
		wantEqual(t, what+", in pages of two", c.List(Listing{Path: path, Delimiter: delimiter, PageSize: 2}), whole...)
		return
	}
	status, err := strconv.Atoi(args[1])
	Check(t, err)
	var reply *Reply
	switch {
	case verb == "ls" || verb == "tree":
		reply = c.ListPage(Listing{Path: path, Delimiter: delimiter}, "")
	case verb == "put" && !strings.HasSuffix(path, "/"):
		reply = c.Put(path, path)
	default:
		reply = c.Send(Request{Method: strings.ToUpper(verb), Path: path})
	}
	if reply.Status != status || !strings.Contains(reply.Body, strings.Join(args[2:], " ")) {
		t.Errorf("%s: got %d %s", what, reply.Status, reply.Body)
	}
}
