package integration

import (
	"encoding/json"
	"errors"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"lakegate/config"
	"lakegate/internal/admin"
	"lakegate/internal/audit"
	"lakegate/proxy"
	. "lakegate/test/harness"
	"lakegate/test/servers"
)

func health(t *testing.T, g *Gateway, path string) (code int, status admin.Status) {
	c := g.As(t, "")
	request, err := http.NewRequestWithContext(t.Context(), http.MethodGet, g.AdminURL+path, nil)
	Check(t, err)
	reply := c.Do(request)
	Check(t, json.Unmarshal([]byte(reply.Body), &status))
	return reply.Status, status
}

func TestAChangeBitesAndABadEditDoesNot(t *testing.T) {
	g := startSales(t, Disk)
	viewer, editor := g.As(t, "viewer"), g.As(t, "editor")
	presigned := viewer.Build(Request{Method: "GET", Path: granted + "seen.txt", Presign: true})
	upload := editor.StartUpload(granted + "big")
	_, before := health(t, g, "/healthz")

	Files{itemDir + "roles.json": `{"value": [{"name": "All", "raed": ["*"], "members": ["viewer"]}]}`}.Write(t, g.Dir)
	if !OnPostgres {
		Eventually(t, "the fault is logged", func() bool { return strings.Contains(g.Log.String(), `roles.json:1:28: unknown field \"raed\"`) })
	} else if err := Apply(g.Dir); err == nil || !strings.Contains(err.Error(), `roles.json:1:28: unknown field "raed"`) {
		t.Errorf("apply gave %v", err)
	}
	if code, status := health(t, g, "/readyz"); code != 200 || status.PolicyValid != OnPostgres || status.PolicyVersion != before.PolicyVersion {
		t.Errorf("got %d %+v after %+v", code, status, before)
	}
	viewer.Do(presigned).OK()

	g.Edit(t, Files{itemDir + "roles.json": `{"value": [{"name": "Other", "read": ["Files/secret"], "members": ["viewer"]}]}`})
	Eventually(t, "the grant is in force", func() bool { return viewer.Get(files+"secret/hidden.txt").Status == 200 })
	viewer.Do(presigned).Want(403, "AccessDenied")
	upload.PutPart(1, "too late").Want(403, "AccessDenied")

	g.Edit(t, Files{"principals.json": Users("writer")})
	Eventually(t, "the removed user is out", func() bool { return viewer.Get(files+"secret/hidden.txt").Code() == "InvalidAccessKeyId" })
}

func TestDraining(t *testing.T) {
	g := startSales(t, MinIO)
	connection := dial(t, g)
	wire := wireOf(t, g.As(t, "writer").Build(Request{Method: "PUT", Path: files + "last", Body: []byte(digits)}))
	send(t, connection, wire[:len(wire)-5])
	Eventually(t, "the request is under way", func() bool { return strings.Contains(g.Audit.String(), "PutObject") })

	go g.Stop()
	Eventually(t, "the gateway is not ready", func() bool { code, _ := health(t, g, "/readyz"); return code == 503 })
	if code, _ := health(t, g, "/healthz"); code != 200 {
		t.Errorf("a draining gateway is alive, but gave %d", code)
	}
	send(t, connection, wire[len(wire)-5:])
	wantEqual(t, "the status", []int{statusOn(t, connection)}, 200)
	g.Stop()
	Serve(t, g.Dir).As(t, "writer").Get(files + "last").WantBody(digits)
}

func TestAuditHasOneLineForEachDecision(t *testing.T) {
	refused := Connection("refused", MinIO.NewStore(t))
	refused["secret"] = "the-remote-secret"
	g := Start(t, withShortcuts(salesLake(MinIO.NewStore(t, salesKeys...)), []Object{refused}, Object{
		"link": internalTarget("sales", "lake", "Files/a"), "remote": ExternalTarget(refused, "x"),
	}))
	c := g.As(t, "editor")
	replies := []*Reply{
		c.Get("sales-files/link/b/seen.txt").OK(),
		c.Head(files + "a/hidden.txt").Want(404),
		c.ListPage(Listing{Path: files + "a/"}, "").OK(),
		c.Copy(files+"a/hidden.txt", granted+"copy").Want(403),
		c.Send(DeleteRequest("sales-files", "a/hidden.txt")).OK(),
		g.As(t, "stranger").Get(files + "x").Want(403),
		g.As(t, "writer").Get(files + "remote/x").Want(403),
	}
	_, status := health(t, g, "/healthz")

	var lines []string
	for line := range strings.Lines(g.Audit.String()) {
		var e audit.Entry
		Check(t, json.Unmarshal([]byte(line), &e))
		words := []string{e.Operation, e.Caller, e.Action, strings.TrimPrefix(e.Path, files), map[bool]string{true: "yes", false: "no"}[e.Allowed], e.Rule, e.Role}
		for _, shortcut := range e.Shortcuts {
			words = append(words, "via", strings.TrimPrefix(shortcut.Path, files))
		}
		lines = append(lines, strings.Join(strings.Fields(strings.Join(words, " ")), " "))
		if e.PolicyVersion != status.PolicyVersion || e.Time.IsZero() || len(lines) == 1 && e.RequestID != replies[0].Header.Get("X-Amz-Request-Id") {
			t.Errorf("incomplete: %s", line)
		}
	}
	wantEqual(t, "the audit log", lines,
		"GetObject editor read link/b/seen.txt yes folder-role Edit via link",
		"HeadObject editor read a/hidden.txt no no-grant",
		"ListObjectsV2 editor list a/ yes parent-of-grant Edit",
		"CopyObject editor write a/b/copy yes folder-role Edit",
		"CopyObject editor read a/hidden.txt no no-grant",
		"DeleteObjects editor delete a/hidden.txt no no-grant",
		"GetObject authenticate x no not-authenticated",
		"GetObject writer read remote/x yes workspace-role via remote",
	)

	everything := g.Audit.String() + g.Log.String()
	for _, reply := range replies {
		everything += reply.Body
	}
	for _, secret := range []string{"the-remote-secret", servers.Secret, SecretOf("editor"), "Signature="} {
		if strings.Contains(everything, secret) {
			t.Errorf("%q is in a log or a reply", secret)
		}
	}
}

type fullDisk struct{}

func (fullDisk) Write([]byte) (int, error) { return 0, errors.New("no space left") }

func TestNothingHappensUnaudited(t *testing.T) {
	dir := salesLake(Disk.NewStore(t, salesKeys...)).Write(t, t.TempDir())
	folder, err := config.Open(dir)
	Check(t, err)
	handler, err := proxy.New(t.Context(), folder, proxy.Options{Audit: fullDisk{}, Log: slog.New(slog.DiscardHandler)})
	Check(t, err)
	server := httptest.NewServer(handler)
	c := &Client{T: t, URL: server.URL, AccessKey: "writer", Secret: SecretOf("writer"), Transport: NewTransport()}
	c.Get(granted+"seen.txt").Want(503, "ServiceUnavailable")
	c.Delete(granted+"seen.txt").Want(503, "ServiceUnavailable")
	server.Close()
	Check(t, handler.Close())
	Serve(t, dir).As(t, "writer").Head(granted + "seen.txt").OK()
}
