//go:build soak

package soak

import (
	"encoding/base64"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"testing"
	"testing/iotest"

	. "lakegate/test/harness"
	"lakegate/test/seeded"
)

var content = string(seeded.Bytes(256 << 10))

// A worker runs one task at a time, each in a new folder that it then deletes.
// No name comes twice, so that whatever a gateway keeps by name adds up.
type worker struct {
	t              *testing.T
	name           string
	random         *rand.Rand
	s3, stranger   *Client
	dfs, blob      *AzureClient
	order          []int
	dir, file, own string
}

var tasks = []func(*worker){
	(*worker).objects, (*worker).multipart, (*worker).appends, (*worker).blocks, (*worker).renames,
	(*worker).abandon, (*worker).cutUploads, (*worker).cutDownload, (*worker).denials, (*worker).tokens, (*worker).acls,
}

func newWorker(t *testing.T, d *deployment, number int, random *rand.Rand) *worker {
	c := d.as(t, writer)
	return &worker{t: t, name: fmt.Sprint("worker", number), random: random, s3: c, stranger: d.as(t, reader), dfs: c.DFS(), blob: c.Blob()}
}

func (w *worker) step(n int) {
	if n%len(tasks) == 0 {
		w.order = w.random.Perm(len(tasks))
	}
	w.own = fmt.Sprint(w.name, "-", n, "/")
	w.in([]string{lakehouse, filesystem}[w.random.IntN(2)], tasks[w.order[n%len(tasks)]])
}

func (w *worker) in(root string, task func(*worker)) {
	dir := root + w.own
	w.dir, w.file = dir, dir+"file"
	w.dfs.Put(dir, "").Want(http.StatusCreated)
	task(w)
	w.dfs.Call(http.MethodDelete, strings.TrimSuffix(dir, "/"), "recursive=true").OK()
}

func (w *worker) data() string { return content[w.random.IntN(len(content)-2):] }

func (w *worker) wantListed(a *AzureClient, want ...string) {
	w.t.Helper()
	if got, last := a.List(w.dir, false, 2); last.Status != http.StatusOK || !slices.Equal(got, want) {
		w.t.Fatalf("%s lists %q with status %d, want %q", w.dir, got, last.Status, want)
	}
}

func (w *worker) objects() {
	data := w.data()
	w.s3.Put(w.file, data).OK()
	w.s3.Put(w.file, data, Pairs{"If-None-Match": "*"}).Want(http.StatusPreconditionFailed)
	w.s3.Copy(w.file, w.dir+"copy").OK()
	w.s3.Get(w.dir + "copy").WantBody(data)
	w.s3.Get(w.file, Pairs{"Range": "bytes=1-"}).WantBody(data[1:])
	w.s3.ListPage(Listing{Path: w.dir}, "").OK().WantText("copy")
	w.s3.Delete(w.file).Want(http.StatusNoContent)
	w.s3.Get(w.file).Want(http.StatusNotFound)
}

func (w *worker) multipart() {
	data, upload := w.data(), w.s3.StartUpload(w.file)
	upload.Complete([]string{upload.PutPart(1, data).OK().ETag()}).OK()
	w.s3.Get(w.file).WantBody(data)
	upload = w.s3.StartUpload(w.file)
	upload.PutPart(1, data).OK()
	upload.Call(http.MethodDelete, "").Want(http.StatusNoContent)
}

func (w *worker) appends() {
	first, second := w.data(), w.data()
	w.dfs.Put(w.file, first).OK()
	w.dfs.Append(w.file, len(first), second).Want(http.StatusAccepted)
	w.dfs.Flush(w.file, len(first+second)).OK()
	w.dfs.Call(http.MethodGet, w.file, "").WantBody(first + second)
	w.wantListed(w.dfs, "file")
}

func (w *worker) stage(path, name, data string) string {
	id := base64.StdEncoding.EncodeToString([]byte(name))
	w.blob.Write(http.MethodPut, path, "comp=block&blockid="+id, data).Want(http.StatusCreated)
	return "<Latest>" + id + "</Latest>"
}

func (w *worker) blocks() {
	first, second := w.data(), w.data()
	list := "<BlockList>" + w.stage(w.file, "one", first) + w.stage(w.file, "two", second) + "</BlockList>"
	w.blob.Write(http.MethodPut, w.file, "comp=blocklist", list).Want(http.StatusCreated)
	w.blob.Call(http.MethodGet, w.file, "").WantBody(first + second)
	w.blob.Put(w.dir+"a", first).Want(http.StatusCreated)
	w.blob.Put(w.dir+"b", "").Want(http.StatusCreated)
	w.wantListed(w.blob, "a", "b", "file")
	w.blob.Call(http.MethodDelete, w.file, "").Want(http.StatusAccepted)
}

func (w *worker) renames() {
	data := w.data()
	w.s3.Put(w.dir+"old/a", data).OK()
	w.s3.Put(w.dir+"old/deep/b", "b").OK()
	w.dfs.Rename(w.dir+"old", w.dir+"new").Want(http.StatusCreated)
	w.dfs.Rename(w.dir+"new/a", w.file, Pairs{"If-None-Match": "*"}).Want(http.StatusCreated)
	w.s3.Get(w.file).WantBody(data)
	w.wantListed(w.dfs, "file", "new/")
}

// abandon leaves a part, an append and a block that are never committed.
func (w *worker) abandon() {
	w.s3.StartUpload(w.dir+"parts").PutPart(1, "part").OK()
	w.dfs.Put(w.file, "").Want(http.StatusCreated)
	w.dfs.Append(w.file, 0, "unflushed").Want(http.StatusAccepted)
	w.stage(w.dir+"blocks", "one", "block")
	w.wantListed(w.dfs, "file")
}

// cutUploads drops the connection halfway through a body, in each protocol.
func (w *worker) cutUploads() {
	body := []byte(content)
	w.dfs.Put(w.file, "").Want(http.StatusCreated)
	for _, r := range []*http.Request{
		w.s3.Build(Request{Method: http.MethodPut, Path: w.dir + "cut", Body: body}),
		w.blob.Build(Request{Method: http.MethodPut, Path: w.dir + "cut", Body: body, Header: Pairs{"x-ms-blob-type": "BlockBlob"}}),
		w.dfs.Build(Request{Method: http.MethodPatch, Path: w.file, Body: body, Query: Pairs{"action": "append", "position": "0", "flush": "true"}}),
	} {
		r.Body, r.GetBody = io.NopCloser(io.MultiReader(io.LimitReader(r.Body, r.ContentLength/2), iotest.ErrReader(errors.New("cut")))), nil
		w.s3.Do(r).Want(0)
	}
	w.s3.Head(w.dir + "cut").Want(http.StatusNotFound)
	w.s3.Get(w.file).WantBody("")
}

func (w *worker) cutDownload() {
	response, err := w.s3.Transport.RoundTrip(w.s3.Build(Request{Method: http.MethodGet, Path: large}))
	Check(w.t, err)
	defer response.Body.Close()
	if _, err := io.CopyN(io.Discard, response.Body, 1024); err != nil || response.StatusCode != http.StatusOK {
		w.t.Fatalf("%s: %s, %v", large, response.Status, err)
	}
}

func (w *worker) denials() {
	w.stranger.Get(w.file).Want(http.StatusForbidden)
	w.stranger.Put(w.file, "denied").Want(http.StatusForbidden)
	w.stranger.DFS().Put(w.file, "").Want(http.StatusForbidden)
	w.stranger.Blob().Put(w.file, "denied").Want(http.StatusForbidden)
	unknown := *w.stranger
	unknown.AccessKey = strings.TrimSuffix(w.own, "/")
	unknown.Get(w.file).Want(http.StatusForbidden)
}

func (w *worker) tokens() {
	bearer := w.s3.DFS()
	bearer.Token = token(w.s3)
	bearer.Put(w.file, "by token").OK()
	keys := postForm(w.s3, "/", url.Values{"Action": {"AssumeRoleWithWebIdentity"}, "WebIdentityToken": {bearer.Token}}).OK()
	temporary := *w.s3
	temporary.AccessKey, temporary.Secret = keys.First("AccessKeyId"), keys.First("SecretAccessKey")
	temporary.Get(w.file, Pairs{"X-Amz-Security-Token": keys.First("SessionToken")}).WantBody("by token")
}

func (w *worker) acls() {
	w.own = "acl-" + w.own
	w.in(filesystem, func(w *worker) {
		w.s3.Put(w.file, "shared").OK()
		w.stranger.Get(w.file).Want(http.StatusForbidden)
		w.dfs.SetAccess(w.dir, Pairs{"x-ms-permissions": "0751"}).OK()
		w.dfs.SetAccess(w.file, Pairs{"x-ms-acl": "user::rw-,user:" + reader + ":r--,group::---,other::---"}).OK()
		w.stranger.Get(w.file).WantBody("shared")
		w.dfs.SetAccess(w.file, Pairs{"x-ms-acl": "user::rw-,group::---,other::---"}).OK()
		w.stranger.Get(w.file).Want(http.StatusForbidden)
	})
}
