package monitoring

import (
	"bytes"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"

	. "lakegate/test/harness"
	"lakegate/test/idp"
)

func TestOneIDInTheReplyTheLogTheSpanAndTheAuditLine(t *testing.T) {
	// A store that refuses and an issuer that is down give every door something to log.
	r, issuer := newReceiver(t), idp.NewIssuer(t)
	issuer.Config.Handler = http.NotFoundHandler()
	g := Start(t, salesLake(Object{
		"tracing": Object{"endpoint": r.URL}, "issuers": Object{"main": issuer.Settings(nil)},
		"stores": Object{"main": bucketAt(refusingStore(t, func(*http.Request) {}), "x")},
	}))
	c, token := g.As(t, "wanda"), issuer.Token(Object{"sub": "job"})
	engine := formPost(t, g.URL+"/_auth/engine", nil)
	engine.Header.Set("Authorization", "Bearer "+token)
	api := plain(t, http.MethodGet, g.AdminURL+"/v1/workspaces", "")
	api.Header.Set("Authorization", "Bearer "+token)
	var part bytes.Buffer
	Check(t, c.Blob().Build(Request{Method: http.MethodDelete, Path: report}).Write(&part))
	chosen := Pairs{"X-Amz-Request-Id": "mine", "X-Ms-Request-Id": "mine", "X-Request-Id": "mine"}

	cases := []struct {
		span, header string
		inBody       bool
		reply        *Reply
	}{
		{"s3 GetObject", "X-Amz-Request-Id", true, c.Get(report).Want(503)},
		{"dfs Read", "X-Ms-Request-Id", false, c.DFS().Call(http.MethodGet, report, "", chosen).Want(503)},
		{"blob Read", "X-Ms-Request-Id", false, c.Blob().Call(http.MethodGet, report, "", chosen).Want(503)},
		{"blob BlobBatch", "X-Ms-Request-Id", true, c.Blob().Write(http.MethodPost, "", "comp=batch", "--b\r\n\r\n"+part.String()+"\r\n--b--\r\n",
			Pairs{"Content-Type": "multipart/mixed; boundary=b"}).Want(202).WantText("HTTP/1.1 503")},
		{"token AssumeRoleWithWebIdentity", "X-Amzn-Requestid", true, c.Do(formPost(t, g.URL, assumeRoleForm(token))).Want(503)},
		{"token EngineCredentials", "X-Amzn-Requestid", false, c.Do(engine).Want(503)},
		{"api ListWorkspaces", "RequestId", true, c.Do(api).Want(503)},
	}
	g.Stop()

	lines := map[string]int{}
	for _, entry := range entriesIn(t, g.Audit.String()) {
		lines[entry.RequestID]++
	}
	if len(lines) != len(cases) {
		t.Errorf("the audit log has the ids %v", lines)
	}
	for _, c := range cases {
		id := c.reply.Header.Get(c.header)
		if lines[id] == 0 || !strings.Contains(g.Log.String(), `msg="request failed" requestId=`+id) || c.inBody && !strings.Contains(c.reply.Body, id) {
			t.Errorf("%s: %q is missing from the audit log, the log or the body", c.span, id)
		}
		if got := r.spanOf(t, id).Name; got != c.span {
			t.Errorf("the span of %s is called %s", c.span, got)
		}
	}
}

func TestAWarningNamesItsRequest(t *testing.T) {
	gone := Connection("gone", Disk.NewStore(t))
	gone["scope"] = "exports"
	g := Start(t, withConnection(salesLake(Object{}), gone))
	Check(t, os.RemoveAll(gone["path"].(string)))
	id := s3ID(g.As(t, "wanda").Get(files + "remote/x").Want(404))
	if !strings.Contains(g.Log.String(), `its target is gone" connection=gone requestId=`+id) {
		t.Errorf("no warning names %s", id)
	}
}

func TestTheAuditFileRotates(t *testing.T) {
	path := filepath.Join(t.TempDir(), "audit.log")
	g := Start(t, salesLake(Object{"audit": Object{"file": path, "maxMegabytes": 1, "keepFiles": 2}}))
	var last string
	for range 90 {
		last = s3ID(g.As(t, "stranger").Get(strings.Repeat("x", 50_000)).Want(403))
	}
	names, _ := filepath.Glob(path + "*")
	current, err := os.ReadFile(path)
	Check(t, err)
	if entries := entriesIn(t, string(current)); len(names) != 3 || len(entries) != 10 || entries[9].RequestID != last {
		t.Errorf("got the files %q, with %d lines in the newest", names, len(entries))
	}
}

func TestOnFailure(t *testing.T) {
	for setting, status := range map[string]int{"refuse": 503, "continue": 200} {
		dir := t.TempDir()
		g := Start(t, salesLake(Object{"audit": Object{"file": dir + "/audit.log", "onFailure": setting}}))
		Check(t, os.RemoveAll(dir))
		for range 3 {
			g.As(t, "rita").Get(report).Want(status)
		}
		g.As(t, "rita").Put(report, "no").Want(max(status, 403))
		wantMetrics(t, g, "lakegate_audit_write_failures_total 4")
		if complaints := strings.Count(g.Log.String(), "requests go on unrecorded"); (complaints == 1) != (setting == "continue") {
			t.Errorf("%s: %d complaints", setting, complaints)
		}
		Check(t, os.Mkdir(dir, 0o700))
		g.As(t, "rita").Get(report).OK()
	}
}
