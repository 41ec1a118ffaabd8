package integration

import (
	"bytes"
	"fmt"
	"io"
	"maps"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"strings"
	"sync/atomic"
	"testing"

	. "lakegate/test/harness"
)

// An interceptor may answer one of the gateway's requests to MinIO. It reports whether it has.
type interceptor func(w http.ResponseWriter, r *http.Request, minio http.Handler) bool

func interceptedStore(t *testing.T) (Object, *atomic.Pointer[interceptor]) {
	store, armed := MinIO.NewStore(t), new(atomic.Pointer[interceptor])
	target, err := url.Parse(store["endpoint"].(string))
	Check(t, err)
	minio := httputil.NewSingleHostReverseProxy(target)
	minio.Transport = NewTransport()
	front := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if intercept := armed.Load(); intercept == nil || !(*intercept)(w, r, minio) {
			minio.ServeHTTP(w, r)
		}
	}))
	t.Cleanup(front.Close)
	store["endpoint"] = front.URL
	return store, armed
}

func TestWhatComesAndGoesDuringOneStoreCallIsNotShown(t *testing.T) {
	store, armed := interceptedStore(t)
	g := startOpen(t, store)
	alice, bob := g.As(t, "alice"), g.As(t, "bob")
	around := func(part string, before, after func()) {
		armed.Store(new(interceptor(func(w http.ResponseWriter, r *http.Request, minio http.Handler) bool {
			if r.Method != "GET" || !strings.Contains(r.URL.RequestURI(), part) || armed.Swap(nil) == nil {
				return false
			}
			answer := httptest.NewRecorder()
			before()
			minio.ServeHTTP(answer, r)
			after()
			maps.Copy(w.Header(), answer.Header())
			w.WriteHeader(answer.Code)
			_, _ = w.Write(answer.Body.Bytes())
			return true
		})))
	}
	for name, after := range map[string]func(){
		"renamed":  func() { alice.DFS().Rename(fs+"renamed", fs+"final") },
		"replaced": func() { alice.Blob().Put(fs+"replaced", "other content", mode("0666")) },
	} {
		around("/"+name, func() { alice.Blob().Put(fs+name, "secret", mode("0600")) }, after)
		bob.Get(fs+name).Want(503, "SlowDown")
	}

	alice.DFS().Put(fs+"p/", "", mode("0700")).Want(201)
	alice.Put(fs+"p/secret", "").OK()
	around("%2Fq%2F", func() { alice.DFS().Rename(fs+"p", fs+"q") }, func() { alice.DFS().Rename(fs+"q", fs+"r") })
	bob.ListPage(Listing{Path: fs + "q/", Delimiter: "/"}, "").Want(503, "SlowDown")
}

func TestAWriteThatLandsAfterARestartHasItsACL(t *testing.T) {
	store, armed := interceptedStore(t)
	g := startOpen(t, store)
	land := make(chan func(), 10)
	armed.Store(new(interceptor(func(w http.ResponseWriter, r *http.Request, minio http.Handler) bool {
		if r.Method != "PUT" {
			return false
		}
		body, _ := io.ReadAll(r.Body)
		late := r.Clone(t.Context())
		late.Body = io.NopCloser(bytes.NewReader(body))
		land <- func() { minio.ServeHTTP(httptest.NewRecorder(), late) }
		w.WriteHeader(http.StatusGatewayTimeout)
		return true
	})))
	g.As(t, "alice").Blob().Put(fs+"late", "secret", mode("0600")).Want(503)
	g.Stop()
	armed.Store(nil)
	g = Serve(t, g.Dir)
	g.As(t, "alice").DFS().Call("DELETE", fs+"late", "").Want(404)
	(<-land)()
	wantAccess(t, g.As(t, "root").DFS(), fs+"late", "alice staff rw-------")
}

func TestAnOpenPutDoesNotAdoptAFileFromOutside(t *testing.T) {
	for name, end := range map[string]error{"aborted": io.ErrUnexpectedEOF, "finished": nil} {
		store := Disk.NewStore(t)
		g := startOpen(t, store)
		carol, file := g.As(t, "carol"), fs+"folder/"+name
		request := carol.Blob().Build(Request{Method: "PUT", Path: file, Header: Pairs{"x-ms-blob-type": "BlockBlob"}, Body: make([]byte, 1<<17)})
		body, sender := io.Pipe()
		request.Body, request.GetBody = body, nil
		replied := make(chan *Reply)
		go func() { replied <- carol.Do(request) }()
		_, _ = sender.Write(make([]byte, 1<<16))
		Eventually(t, "the put is under way", func() bool { return carol.Head(fs+"folder/").Status == 200 })
		Files{file: "secret"}.Write(t, store["path"].(string))
		carol.Get(file).Want(403)
		if end == nil {
			_, _ = sender.Write(make([]byte, 1<<16))
		}
		sender.CloseWithError(end)
		if reply := <-replied; reply.Status/100 == 2 {
			t.Fatalf("%s: the put succeeded", name)
		}
		g.As(t, "root").DFS().SetAccess(file, Pairs{}).OK() // waits for the put to end
		wantAccess(t, g.As(t, "root").DFS(), file, "$superuser")
	}
}

func TestARefusedRecursiveDeleteNamesNothingClosed(t *testing.T) {
	g := Start(t, filesystemLake(Disk.NewStore(t)).With(Files{"workspaces/sales/fs.Filesystem/item.json": `{"folderAcls": {"top": {"Additive": true,
		"RoleTrusteeAccessControlEntries": [{"Trustee": {"Type": 3, "ObjectId": "staff"}, "AccessRights": 8},
		{"Trustee": {"Type": 3, "ObjectId": "audit"}, "AccessType": 1, "AccessRights": 1}]}}}`}))
	g.As(t, "root").DFS().SetAccess(fsItem, Pairs{"x-ms-permissions": "0777", "x-ms-group": "staff"}).OK()
	g.As(t, "alice").DFS().Put(fs+"top/x/secret/", "", mode("0700")).Want(201)
	if reply := g.As(t, "bob").DFS().Call("DELETE", fs+"top/x", "recursive=true").Want(403); strings.Contains(reply.Body, "secret") {
		t.Error(reply.Body)
	}
}

func TestAFileThatIsContinuedKeepsItsACL(t *testing.T) {
	g := startOpen(t, Disk.NewStore(t))
	alice, file := g.As(t, "alice").Blob(), fs+"file"
	for i, blocks := range []string{"<Latest>QQ==</Latest>", "<Committed>QQ==</Committed><Latest>Qg==</Latest>"} {
		alice.Send(Request{Method: "PUT", Path: file, Query: Pairs{"comp": "block", "blockid": []string{"QQ==", "Qg=="}[i]}, Body: []byte("part")}).Want(201)
		alice.Write("PUT", file, "comp=blocklist", fmt.Sprint("<BlockList>", blocks, "</BlockList>"), mode([]string{"0640", ""}[i])).Want(201)
	}
	g.As(t, "bob").Copy(file, file, Pairs{"x-amz-metadata-directive": "REPLACE"}).Want(403)
	wantAccess(t, alice, file, "alice staff rw-r-----")

	alice.Put(fs+"new/file", "", acl("default:user:bob:r--")).Want(400)
	alice.Put(fs+"new/file", "", Pairs{"x-ms-owner": "bob"}).Want(403)
	alice.Call("HEAD", fs+"new", "").Want(404)
}
