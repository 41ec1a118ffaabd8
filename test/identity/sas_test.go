package identity

import (
	"cmp"
	"encoding/base64"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/Azure/azure-sdk-for-go/sdk/storage/azblob/blob"
	"github.com/Azure/azure-sdk-for-go/sdk/storage/azblob/sas"

	. "lakegate/test/harness"
)

const (
	sasAccountKey = "the account key of sales, 32 long"
	sasOtherKey   = "the account key of finance, long"

	// sasItem is a Filesystem within its container, and sasRaw its whole path.
	sasItem = "raw.Filesystem/"
	sasRaw  = "sales/" + sasItem
	sasFile = sasRaw + "dir/f"

	sasEveryLetter = "racwdlmeop"

	sasMismatch   = "AuthenticationFailed"
	sasNotAllowed = "AuthorizationPermissionMismatch"
)

func sasEncoded(key string) string { return base64.StdEncoding.EncodeToString([]byte(key)) }

func sasWorkspace(key string) Object {
	return Object{
		"accountKey": key, "aliases": Object{"raw-dir": sasItem + "dir", "sales-files": "lake.Lakehouse/Files"},
		"roleAssignments": []Object{{"principal": "ann", "role": "Viewer"}},
	}
}

// sasLake is startSales's lake with Filesystem items, and an account key in each of two workspaces.
func sasLake() Files {
	files := Files{
		"gateway.json":                      Object{},
		"principals.json":                   principals(ann(annID, SecretOf("ann"))),
		"workspaces/sales/workspace.json":   sasWorkspace(sasEncoded(sasAccountKey)),
		"workspaces/finance/workspace.json": Object{"accountKey": sasEncoded(sasOtherKey)},
		itemDir + "roles.json": `{"value": [
			{"name": "Own", "readWrite": ["Files/own"], "members": ["ann"]},
			{"name": "Shared", "read": ["Files/shared"], "members": ["staff"]}]}`,
		"workspaces/" + sasRaw + "item.json":            `{}`,
		"workspaces/sales/more.Filesystem/item.json":    `{}`,
		"workspaces/finance/books.Filesystem/item.json": `{}`,
	}
	for _, name := range []string{
		own, shared, sasFile, sasFile + "2", sasRaw + "dir/sub/g", sasRaw + "dir2/f", sasRaw + "top",
		"sales/more.Filesystem/f", "finance/books.Filesystem/f",
	} {
		files["data/"+name] = name
	}
	return files
}

func sasStart(t *testing.T, more Files) lake { return lake{Start(t, sasLake().With(more)), t} }

// sasSuperuser has the account key of sales.
func (l lake) sasSuperuser() *Client { return l.session("sales", sasAccountKey, "").Client }

type sasValues = sas.BlobSignatureValues

// sasFor names a container, a directory if the path ends in a slash, or else a file.
func sasFor(path, permissions string) sasValues {
	container, name, _ := strings.Cut(path, "/")
	values := sasValues{ContainerName: container, BlobName: name, Permissions: permissions, ExpiryTime: time.Now().UTC().Add(time.Hour)}
	if directory, ok := strings.CutSuffix(name, "/"); ok {
		values.BlobName, values.Directory = "", directory
	}
	return values
}

// A sasClient has a SAS and no other credential.
type sasClient struct {
	*Client
	token string
}

func (l lake) sasSignedAs(account, key string, values sasValues) sasClient {
	l.t.Helper()
	credential, err := blob.NewSharedKeyCredential(account, sasEncoded(key))
	Check(l.t, err)
	token, err := values.SignWithSharedKey(credential)
	Check(l.t, err)
	return sasClient{l.As(l.t, ""), token.Encode()}
}

func (l lake) sasSigned(values sasValues) sasClient {
	l.t.Helper()
	return l.sasSignedAs("sales", sasAccountKey, values)
}

// with returns the client with one field of its SAS changed after signing.
func (c sasClient) with(name, value string) sasClient {
	fields, err := url.ParseQuery(c.token)
	Check(c.T, err)
	fields.Set(name, value)
	return sasClient{c.Client, fields.Encode()}
}

func (c sasClient) request(method, path, query, body string, headers ...Pairs) *http.Request {
	r, err := http.NewRequestWithContext(c.T.Context(), method, c.URL+"/"+path+"?"+strings.TrimPrefix(query+"&"+c.token, "&"), strings.NewReader(body))
	Check(c.T, err)
	for _, header := range headers {
		for name, value := range header {
			r.Header.Set(name, value)
		}
	}
	r.Host = cmp.Or(r.Header.Get("Host"), r.Host)
	return r
}

func (c sasClient) call(method, path, query string, headers ...Pairs) *Reply {
	return c.Do(c.request(method, path, query, "", headers...))
}

func (c sasClient) get(path string) *Reply { return c.call(http.MethodGet, path, "") }

func (c sasClient) put(path, content string) *Reply {
	return c.Do(c.request(http.MethodPut, path, "", content, Pairs{"x-ms-blob-type": "BlockBlob"}))
}

// copy and rename take a source that may end in "?" and a SAS.
func (c sasClient) copy(source, path string) *Reply {
	return c.call(http.MethodPut, path, "", Pairs{"x-ms-copy-source": c.URL + "/" + source})
}

func (c sasClient) rename(source, path string) *Reply {
	return c.call(http.MethodPut, path, "mode=legacy", Pairs{"x-ms-rename-source": "/" + source})
}

func (c sasClient) listPaths(container, directory string) *Reply {
	return c.call(http.MethodGet, container, "resource=filesystem&recursive=true&directory="+directory)
}

func (c sasClient) listBlobs(container, prefix string) *Reply {
	return c.call(http.MethodGet, container, "restype=container&comp=list&prefix="+prefix)
}

func sasWantNames(t *testing.T, got []string, want ...string) {
	t.Helper()
	if !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}

const sasKeyQuery = "restype=service&comp=userdelegationkey"

func sasKeyInfo(start, expiry time.Time) string {
	return "<KeyInfo><Start>" + start.UTC().Format(time.RFC3339) + "</Start><Expiry>" + expiry.UTC().Format(time.RFC3339) + "</Expiry></KeyInfo>"
}

func TestTheAccountKeyIsSuperuserOfFilesystems(t *testing.T) {
	l := sasStart(t, nil)
	dfs := l.sasSuperuser().DFS()
	dfs.SetAccess(sasFile, Pairs{"x-ms-owner": "bob", "x-ms-group": "staff", "x-ms-permissions": "0000"}).OK()
	dfs.SetAccess(sasRaw+"dir", Pairs{"x-ms-owner": "bob", "x-ms-permissions": "1000"}).OK()
	for _, a := range []*AzureClient{dfs, l.sasSuperuser().Blob()} {
		a.Call(http.MethodGet, sasFile, "").WantBody(sasFile)
		a.Call(http.MethodGet, "raw-dir/f", "").WantBody(sasFile)
		a.Call(http.MethodGet, "sales/more.Filesystem/f", "").OK()
		a.Put(sasRaw+"dir/new", "").Want(201)
	}
	dfs.Call(http.MethodHead, sasRaw+"dir/new", "").OK().WantHeaders(Pairs{"x-ms-owner": "$superuser"})
	dfs.Call(http.MethodDelete, sasRaw+"dir", "recursive=true").OK()
	l.wantAudit(`"caller":"$superuser"`)
}

func TestTheAccountKeyReachesNothingElse(t *testing.T) {
	l := sasStart(t, nil)
	for _, a := range []*AzureClient{l.sasSuperuser().DFS(), l.sasSuperuser().Blob()} {
		for _, path := range []string{own, "sales-files/own/a.txt", "finance/books.Filesystem/f"} {
			a.Call(http.MethodGet, path, "").Want(403, sasNotAllowed)
			a.Put(path, "").Want(403, sasNotAllowed)
			a.Call(http.MethodDelete, path, "").Want(403, sasNotAllowed)
		}
		items, _ := a.List("sales/", false, 10)
		sasWantNames(t, items, "more.Filesystem/", sasItem)
	}
	byKey := l.sasSuperuser().Blob()
	sasWantNames(t, byKey.Call(http.MethodGet, "", "comp=list").Field("Name"), "raw-dir", "sales")
	byKey.Call(http.MethodPut, sasRaw+"copy", "", Pairs{"x-ms-copy-source": l.URL + "/" + own}).Want(403)
	l.session("finance", sasAccountKey, "").DFS().Call(http.MethodGet, "finance/books.Filesystem/f", "").Want(403, sasMismatch)
	l.session("raw-dir", sasAccountKey, "").DFS().Call(http.MethodGet, sasFile, "").Want(403, sasMismatch)

	bySAS := l.sasSigned(sasFor("sales", sasEveryLetter))
	bySAS.get(own).Want(403, sasNotAllowed)
	bySAS.put(own, "").Want(403, sasNotAllowed)
	sasWantNames(t, bySAS.listBlobs("sales", "lake.Lakehouse/").Field("Name"))
	for _, account := range []string{"sales", "finance"} {
		l.sasSignedAs(account, sasAccountKey, sasFor("finance", "r")).get("finance/books.Filesystem/f").Want(403, sasMismatch)
	}

	for _, secret := range []string{sasAccountKey, sasEncoded(sasAccountKey)} {
		l.session("sales", secret, "").Get(sasFile).Want(403, "InvalidAccessKeyId")
		l.post(tokenPath, clientForm("sales", secret), "").Want(401)
		l.post("/_auth/engine", engineForm("ann", "sql"), basic("sales", secret)).Want(401)
	}
	asked := sasKeyInfo(time.Now(), time.Now().Add(time.Hour))
	byKey.Write(http.MethodPost, "", sasKeyQuery, asked).Want(403, sasNotAllowed)
	bySAS.Do(bySAS.request(http.MethodPost, "sales", sasKeyQuery, asked)).Want(403, sasNotAllowed)
}

func TestChangingTheAccountKeyEndsItsSignatures(t *testing.T) {
	const notBase64 = "a key that is taken as it is"
	l := sasStart(t, nil)
	old := l.sasSigned(sasFor("sales", "r"))
	old.get(sasFile).OK()
	l.edit(Files{"workspaces/sales/workspace.json": sasWorkspace(notBase64)})
	old.get(sasFile).Want(403, sasMismatch)
	l.sasSuperuser().DFS().Call(http.MethodGet, sasFile, "").Want(403, sasMismatch)
	l.sasSignedAs("sales", notBase64, sasFor("sales", "r")).get(sasFile).OK()

	l.edit(Files{"workspaces/sales/workspace.json": `{}`})
	for _, key := range []string{notBase64, ""} {
		l.sasSignedAs("sales", key, sasFor("sales", "r")).get(sasFile).Want(403, sasMismatch)
	}
}
