package identity

import (
	"crypto/tls"
	"crypto/x509"
	"net"
	"net/http"
	"net/url"
	"strings"
	"testing"
	"time"

	"github.com/Azure/azure-sdk-for-go/sdk/azcore"
	"github.com/Azure/azure-sdk-for-go/sdk/azcore/policy"
	"github.com/Azure/azure-sdk-for-go/sdk/storage/azblob/blob"
	"github.com/Azure/azure-sdk-for-go/sdk/storage/azblob/container"
	"github.com/Azure/azure-sdk-for-go/sdk/storage/azblob/sas"

	. "lakegate/test/harness"
)

func sasOptions(c *Client) azcore.ClientOptions {
	return azcore.ClientOptions{Transport: &http.Client{Transport: c.Transport}, Retry: policy.RetryOptions{MaxRetries: -1}}
}

func TestASignatureCoversItsScopeAlone(t *testing.T) {
	l := sasStart(t, nil)
	paths := []string{
		sasFile, sasFile + "2", sasRaw + "dir/sub/g", sasRaw + "dir2/f", sasRaw + "top", "sales/more.Filesystem/f",
		"raw-dir/f", "raw-dir/f2", "raw-dir/sub/g", "finance/books.Filesystem/f",
	}
	for _, scope := range []string{"sales/", sasRaw, sasRaw + "dir/", sasRaw + "dir/sub/", sasFile, "raw-dir/", "raw-dir/sub/", "raw-dir/f"} {
		c := l.sasSigned(sasFor(scope, sasEveryLetter))
		for _, path := range paths {
			if path == scope || strings.HasSuffix(scope, "/") && strings.HasPrefix(path, scope) {
				c.get(path).OK()
				c.get("onelake/" + path).OK()
				continue
			}
			for _, reply := range []*Reply{c.get(path), c.get("onelake/" + path), c.put(path, ""), c.call(http.MethodDelete, path, "")} {
				reply.Want(403, sasMismatch)
			}
		}
	}
	l.sasSigned(sasFor("absent", "r")).get("absent/f").Want(403, sasMismatch)
}

func TestADirectorysSignature(t *testing.T) {
	l := sasStart(t, nil)
	c := l.sasSigned(sasFor(sasRaw+"dir/", sasEveryLetter))
	c.call(http.MethodHead, sasRaw+"dir", "").OK()
	c.listPaths("sales", sasItem+"dir").OK().WantText("dir/sub/g")
	c.listPaths("onelake/sales", "/"+sasItem+"dir/sub").OK().WantText("dir/sub/g")
	sasWantNames(t, c.listBlobs("sales", sasItem+"dir/").Field("Name"), sasItem+"dir/f", sasItem+"dir/f2", sasItem+"dir/sub", sasItem+"dir/sub/g")
	sasWantNames(t, c.listBlobs("sales", sasItem+"dir/f").Field("Name"), sasItem+"dir/f", sasItem+"dir/f2")
	// With no slash, the prefix is also that of dir2.
	c.listBlobs("sales", sasItem+"dir").Want(403)
	for _, outside := range []string{"", sasItem, sasItem + "dir2/", sasItem + "di"} {
		c.listPaths("sales", outside).Want(403)
		c.listBlobs("sales", outside).Want(403)
		c.call(http.MethodHead, "sales/"+outside, "").Want(403)
	}
	// Neither protocol's parameter vouches for the other's.
	c.listBlobs("sales", "&directory="+sasItem+"dir/").Want(400)
	c.listPaths("sales", "&prefix="+sasItem+"dir/").Want(400)
	c.get(sasRaw+"dir/../top").Want(403, sasMismatch)
	for _, depth := range []string{"0", "1", "3", "4"} {
		c.with("sdd", depth).get(sasRaw+"top").Want(403, sasMismatch)
	}
	c.call(http.MethodDelete, sasRaw+"dir", "recursive=true").OK()

	alias := l.sasSigned(sasFor("raw-dir", sasEveryLetter))
	alias.put("raw-dir/new", "new").Want(201)
	sasWantNames(t, alias.listBlobs("raw-dir", "").Field("Name"), "new")
	alias.listBlobs("sales", sasItem+"dir/").Want(403, sasMismatch)
	sasWantNames(t, alias.call(http.MethodGet, "raw-dir", "comp=list").Field("Name"), "raw-dir")
}

func TestAFilesSignatureDoesNotReachIntoAFolder(t *testing.T) {
	l := sasStart(t, nil)
	c, whole := l.sasSigned(sasFor(sasRaw+"dir", sasEveryLetter)), l.sasSigned(sasFor("sales", sasEveryLetter))
	c.call(http.MethodHead, sasRaw+"dir", "").OK()
	c.get(sasFile).Want(403)
	c.listPaths("sales", sasItem+"dir").Want(403)
	c.listBlobs("sales", sasItem+"dir").Want(403)
	c.call(http.MethodDelete, sasRaw+"dir", "recursive=true").Want(403)
	whole.rename(sasRaw+"dir?"+c.token, sasRaw+"moved").Want(403)
	l.sasSigned(sasFor(sasRaw+"moved", sasEveryLetter)).rename(sasRaw+"dir?"+whole.token, sasRaw+"moved").Want(403)

	before := l.sasSuperuser().DFS().Access(sasFile)
	reply := c.call(http.MethodPatch, sasRaw+"dir", "action=setAccessControlRecursive&mode=modify&forceFlag=true", Pairs{"x-ms-acl": "other::rwx"})
	if after := l.sasSuperuser().DFS().Access(sasFile); after != before || strings.Contains(reply.Body, "dir/f") {
		t.Errorf("%s became %s, and the reply is %s", before, after, reply.Body)
	}
}

func TestTheAccountsThatASignatureMayName(t *testing.T) {
	l := sasStart(t, nil)
	as := func(account string) sasClient { return l.sasSignedAs(account, sasAccountKey, sasFor(sasFile, "r")) }
	as("sales").get("sales/" + sasFile).OK()
	as("onelake").get(sasFile).OK()
	as("segment").get("segment/" + sasFile).OK()
	as("label").call(http.MethodGet, sasFile, "", Pairs{"Host": "label.localhost"}).OK()
	as("segment").get(sasFile).Want(403, sasMismatch)
	as("segment").get("another/"+sasFile).Want(403, sasMismatch)
}

func TestASourceIsDecidedForItsOwnSignature(t *testing.T) {
	l := sasStart(t, nil)
	const elsewhere, top = "finance/books.Filesystem/f", sasRaw + "top"
	c := l.sasSigned(sasFor(sasRaw+"dir/", sasEveryLetter))
	signed := func(path, letters string) string { return path + "?" + l.sasSigned(sasFor(path, letters)).token }
	expired := sasFor(top, "rm")
	expired.ExpiryTime = time.Now().UTC().Add(-time.Minute)
	for source, code := range map[string]string{
		top: sasNotAllowed, signed(top, "ed"): sasNotAllowed, signed(sasFile, "e"): sasNotAllowed,
		top + "?" + c.token: sasMismatch, top + "?" + l.sasSigned(expired).token: sasMismatch,
	} {
		c.copy(source, sasRaw+"dir/new").Want(403, code)
		c.rename(source, sasRaw+"dir/new").Want(403, code)
	}
	c.copy(signed(top, "r"), sasRaw+"dir/copy").Want(202)
	c.copy(elsewhere+"?"+l.sasSignedAs("finance", sasOtherKey, sasFor(elsewhere, "r")).token, sasRaw+"dir/far").Want(202)
	c.get(sasRaw + "dir/far").WantBody(elsewhere)
	c.rename(signed(top, "r"), sasRaw+"dir/new").Want(403, sasNotAllowed)

	// The source's SAS gives nothing at the destination.
	reader, whole := l.sasSigned(sasFor(sasRaw+"dir/", "r")), l.sasSigned(sasFor("sales", sasEveryLetter))
	reader.copy(top+"?"+whole.token, sasRaw+"dir/new").Want(403, sasNotAllowed)
	reader.rename(top+"?"+whole.token, sasRaw+"dir/new").Want(403, sasNotAllowed)

	l.sasSigned(sasFor(sasRaw+"dir/new", "c")).rename(signed(top, "rd"), sasRaw+"dir/new").Want(201)
	c.get(sasRaw + "dir/new").WantBody(top)
	l.As(t, "ann").Blob().Call(http.MethodPut, own, "", Pairs{"x-ms-copy-source": l.URL + "/" + signed(sasFile, "r")}).Want(202)
}

// deleteInBatch has the SDK delete some blobs of sales, and returns the names that it could.
func (c sasClient) deleteInBatch(names ...string) (deleted []string) {
	c.T.Helper()
	client, err := container.NewClientWithNoCredential(c.URL+"/sales?"+c.token, &container.ClientOptions{ClientOptions: sasOptions(c.Client)})
	Check(c.T, err)
	batch, err := client.NewBatchBuilder()
	Check(c.T, err)
	for _, name := range names {
		Check(c.T, batch.Delete(name, nil))
	}
	reply, err := client.SubmitBatch(c.T.Context(), batch, nil)
	Check(c.T, err)
	for i, part := range reply.Responses {
		if part.Error == nil {
			deleted = append(deleted, names[i])
		}
	}
	return deleted
}

func TestEachDeleteOfABatchIsDecided(t *testing.T) {
	l := sasStart(t, nil)
	names := []string{sasItem + "top", "lake.Lakehouse/Files/own/a.txt"}
	sasWantNames(t, l.sasSigned(sasFor("sales", "racwlmeop")).deleteInBatch(names...))
	sasWantNames(t, l.sasSigned(sasFor("sales", "d")).deleteInBatch(names...), names[0])
	byLabel := l.sasSignedAs("127", sasAccountKey, sasFor("sales", "d"))
	sasWantNames(t, byLabel.deleteInBatch(sasItem+"dir/f2"), sasItem+"dir/f2")

	// A part has only its own credential, whatever the batch has.
	whole, narrow := l.sasSigned(sasFor("sales", "d")), l.sasSigned(sasFor(sasRaw+"dir/", "d"))
	for address, status := range map[string]string{
		sasRaw + "dir/sub/g?" + narrow.token: "202", sasRaw + "dir2/f?" + narrow.token: "403", sasRaw + "dir2/f": "401",
	} {
		body := "--b\r\nContent-Type: application/http\r\n\r\nDELETE /" + address + " HTTP/1.1\r\n\r\n--b--\r\n"
		request := whole.request(http.MethodPost, "sales", "restype=container&comp=batch", body, Pairs{"Content-Type": "multipart/mixed; boundary=b"})
		whole.Do(request).Want(202).WantText("HTTP/1.1 " + status)
	}
}

func TestASignaturesTimesAndAddresses(t *testing.T) {
	l, now := sasStart(t, nil), time.Now().UTC()
	from := func(first, last string) sas.IPRange {
		return sas.IPRange{Start: net.ParseIP(first), End: net.ParseIP(last)}
	}
	for name, c := range map[string]struct {
		change func(*sasValues)
		code   string
	}{
		"begun":           {func(v *sasValues) { v.StartTime = now }, ""},
		"not begun":       {func(v *sasValues) { v.StartTime = now.Add(time.Minute) }, sasMismatch},
		"just expired":    {func(v *sasValues) { v.ExpiryTime = now }, sasMismatch},
		"either protocol": {func(v *sasValues) { v.Protocol = sas.ProtocolHTTPSandHTTP }, ""},
		"TLS alone":       {func(v *sasValues) { v.Protocol = sas.ProtocolHTTPS }, "AuthorizationProtocolMismatch"},
		"this address":    {func(v *sasValues) { v.IPRange = from("127.0.0.1", "") }, ""},
		"a range":         {func(v *sasValues) { v.IPRange = from("127.0.0.0", "127.0.0.1") }, ""},
		"another range":   {func(v *sasValues) { v.IPRange = from("127.0.0.2", "127.0.0.9") }, "AuthorizationSourceIPMismatch"},
	} {
		values := sasFor(sasFile, "r")
		c.change(&values)
		reply := l.sasSigned(values).call(http.MethodGet, sasFile, "", Pairs{"X-Forwarded-For": "127.0.0.2", "X-Forwarded-Proto": "https"})
		if reply.Code() != c.code || reply.Status == http.StatusOK != (c.code == "") {
			t.Errorf("%s: got %d %s", name, reply.Status, reply.Body)
		}
	}
	signed := l.sasSigned(sasFor(sasFile, "r"))
	for name, value := range (Pairs{"sp": "rw", "se": "2099-01-01", "st": "2020-01-01", "sr": "c", "sv": "2021-06-08", "spr": "https,http", "sip": "127.0.0.1", "rsct": "text/html"}) {
		signed.with(name, value).get(sasFile).Want(403, sasMismatch).WantText("does not match")
	}
}

func TestASignatureForTLSAlone(t *testing.T) {
	dir, read := secureFolder(t)
	files := sasLake()
	delete(files, "gateway.json")
	l := lake{Serve(t, files.Write(t, dir)), t}
	values := sasFor("sales", "rd")
	values.Protocol = sas.ProtocolHTTPS
	c, roots := l.sasSigned(values), x509.NewCertPool()
	roots.AppendCertsFromPEM(read("tls/ca.pem"))
	c.Transport.TLSClientConfig = &tls.Config{RootCAs: roots}
	c.get(sasFile).OK()
	sasWantNames(t, c.deleteInBatch(sasItem+"top"), sasItem+"top")
}

func TestASignatureOverridesHeaders(t *testing.T) {
	l := sasStart(t, nil)
	values := sasFor(sasFile, "r")
	values.CacheControl, values.ContentDisposition, values.ContentEncoding = "no-store", `attachment; filename="a b.csv"`, "identity"
	values.ContentLanguage, values.ContentType = "de", "text/csv"
	c := l.sasSigned(values)
	for _, method := range []string{http.MethodGet, http.MethodHead} {
		c.call(method, sasFile, "").OK().WantHeaders(Pairs{
			"Cache-Control": "no-store", "Content-Disposition": values.ContentDisposition, "Content-Encoding": "identity",
			"Content-Language": "de", "Content-Type": "text/csv",
		})
	}
	l.sasSigned(sasFor(sasFile, "r")).get(sasFile).OK().WantHeaders(Pairs{"Content-Language": "", "Content-Disposition": ""})
}

func TestRefusedFieldsAreNamed(t *testing.T) {
	l := sasStart(t, nil)
	key := l.sasKeyOf("ann", SecretOf("ann"))
	for want, change := range map[string]func(*sasValues){
		"with ses ":    func(v *sasValues) { v.EncryptionScope = "scope" },
		"with saoid ":  func(v *sasValues) { v.AuthorizedObjectID = annID },
		"with suoid ":  func(v *sasValues) { v.UnauthorizedObjectID = annID },
		"with sduoid ": func(v *sasValues) { v.SignedDelegatedUserObjectID = annID },
		"with srh ":    func(v *sasValues) { v.SignedRequestHeaders = Pairs{"a": "b"} },
		"with srq ":    func(v *sasValues) { v.SignedRequestQueryParameters = Pairs{"a": "b"} },
		"sr=bs":        func(v *sasValues) { v.SnapshotTime = time.Now().UTC() },
		"sr=bv":        func(v *sasValues) { v.BlobVersion = "2026-01-01T00:00:00.0000000Z" },
		"2018-11-09":   func(v *sasValues) { v.Version = "2018-03-28" },
	} {
		values := sasFor(own, "r")
		change(&values)
		l.sasDelegated(key, values).get(own).Want(403, sasMismatch).WantText(want)
	}
	l.sasDelegated(key, sasFor(own, "r")).with("skdutid", annID).get(own).Want(403, sasMismatch).WantText("with skdutid ")

	stored := sasFor(sasFile, "r")
	stored.Identifier = "policy"
	l.sasSigned(stored).get(sasFile).Want(403, sasMismatch).WantText("with si ")

	credential, err := blob.NewSharedKeyCredential("sales", sasEncoded(sasAccountKey))
	Check(t, err)
	account, err := sas.AccountSignatureValues{Permissions: "r", ResourceTypes: "sco", ExpiryTime: stored.ExpiryTime}.SignWithSharedKey(credential)
	Check(t, err)
	sasClient{l.As(t, ""), account.Encode()}.get(sasFile).Want(403, sasMismatch).WantText("an account SAS")
}

func TestAnUnknownOperationIsNoFaultOfTheSignature(t *testing.T) {
	l := sasStart(t, nil)
	l.sasSigned(sasFor(sasFile, "rt")).call(http.MethodGet, sasFile, "comp=tags").Want(400, "UnsupportedOperation")
	for _, container := range []string{"sales", "onelake/sales"} {
		l.sasSigned(sasFor("sales", "r")).call(http.MethodGet, container, "restype=container&comp=acl").Want(400, "UnsupportedOperation")
	}
}

func TestNoSignatureOrKeyIsLogged(t *testing.T) {
	l := sasStart(t, nil)
	key, values := l.sasKeyOf("ann", SecretOf("ann")), sasFor("sales", "rcm")
	secrets := []string{sasAccountKey, sasEncoded(sasAccountKey), key.Value}
	service := l.sasSigned(values)
	values.CorrelationID = "0b0e4c5e-1111-4111-8111-00000000000c"
	for path, c := range map[string]sasClient{sasFile: service, own: l.sasDelegated(key, values)} {
		c.get(path).OK()
		c.get(path + "-absent").Want(404)
		c.call(http.MethodDelete, path, "").Want(403)
		c.with("sp", "r").get(path).Want(403)
		c.with("si", "policy").get(path).Want(403)
		c.copy(path+"?"+c.token, path+"-copy").Want(202)
		c.copy(path+"?"+c.with("sp", "r").token, path+"-new").Want(403)
		c.rename(path+"-absent?"+c.token, path+"-new").Want(404)
		c.deleteInBatch(strings.TrimPrefix(path, "sales/"))
		fields, err := url.ParseQuery(c.token)
		Check(t, err)
		secrets = append(secrets, fields.Get("sig"), url.QueryEscape(fields.Get("sig")))
	}
	l.wantUnlogged(secrets...)
	l.wantAudit(`"caller":"$superuser","sas":{"scope":"sales/","permissions":"rcm"}`)
	l.wantAudit(`"caller":"ann","sas":{"scope":"sales/","permissions":"rcm","correlationId":"` + values.CorrelationID + `"}`)
}
