package integration

import (
	"bufio"
	"crypto/tls"
	"crypto/x509"
	"encoding/pem"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"time"

	. "lakegate/test/harness"
	"lakegate/test/seeded"
)

func TestAuthenticationErrors(t *testing.T) {
	g := startSales(t, Disk)
	with := func(change func(r *http.Request)) *Reply {
		return g.As(t, "viewer").Send(Request{Method: "GET", Path: granted + "seen.txt", Tamper: func(r *http.Request, wire []byte) []byte {
			change(r)
			return wire
		}})
	}
	authorization := func(value string) *Reply { return with(func(r *http.Request) { r.Header.Set("Authorization", value) }) }
	with(func(r *http.Request) { r.Header.Del("Authorization") }).Want(403, "AccessDenied")
	with(func(r *http.Request) { r.URL.Path = "/" + files + "a/hidden.txt" }).Want(403, "SignatureDoesNotMatch")
	with(func(r *http.Request) { r.URL.RawQuery = "response-content-type=text/html" }).Want(403, "SignatureDoesNotMatch")
	with(func(r *http.Request) { r.Host = "elsewhere.localhost.test" }).Want(403, "SignatureDoesNotMatch")
	with(func(r *http.Request) { r.Header.Set("X-Amz-Security-Token", "token") }).Want(400, "InvalidToken")
	with(func(r *http.Request) { r.URL.RawQuery = "AWSAccessKeyId=viewer&Signature=x&Expires=1" }).Want(400).WantText("s3v4")
	authorization("AWS viewer:c2lnbmF0dXJl").Want(400, "InvalidRequest").WantText("s3v4")
	authorization("AWS4-HMAC-SHA256 Credential=viewer").Want(400, "AuthorizationHeaderMalformed")
	with(func(r *http.Request) {
		r.Header.Set("Authorization", strings.Replace(r.Header.Get("Authorization"), "=host;", "=host;Host;", 1))
	}).Want(400, "AuthorizationHeaderMalformed")
	authorization("Basic dXNlcg==").Want(400, "InvalidArgument")
	g.As(t, "stranger").Get(granted+"seen.txt").Want(403, "InvalidAccessKeyId")
	g.As(t, "viewer").Send(Request{Method: "GET", Path: "sales", Presign: true, Query: Pairs{"X-Amz-Expires": "604801"}}).
		Want(400, "AuthorizationQueryParametersError")
}

func TestPresignedURLCarriesHeadersInItsQuery(t *testing.T) {
	c := startSales(t, Disk).As(t, "editor")
	c.Send(Request{Method: "PUT", Path: granted + "new", Presign: true, Query: Pairs{"x-amz-meta-note": "hoisted", "x-id": "PutObject"}}).OK()
	c.Head(granted + "new").WantHeaders(Pairs{"x-amz-meta-note": "hoisted"})
	c.Send(Request{Method: "PUT", Path: granted + "new", Presign: true, Query: Pairs{"x-amz-acl": "public-read"}}).Want(501)
}

func TestWhatIsNotImplementedIsRefusedByName(t *testing.T) {
	c := startSales(t, MinIO).As(t, "writer")
	key := granted + "seen.txt"
	for name, request := range map[string]Request{
		"PutObjectAcl":                 {Method: "PUT", Path: key, Query: Pairs{"acl": ""}},
		"DeleteObjectTagging":          {Method: "DELETE", Path: key, Query: Pairs{"tagging": ""}},
		"GetBucketPolicy":              {Method: "GET", Path: "sales", Query: Pairs{"policy": ""}},
		"PutBucketVersioning":          {Method: "PUT", Path: "sales", Query: Pairs{"versioning": ""}},
		"SelectObjectContent":          {Method: "POST", Path: key, Query: Pairs{"select": "", "select-type": "2"}},
		"PATCH":                        {Method: "PATCH", Path: key},
		"yetToBeInvented":              {Method: "PUT", Path: key, Query: Pairs{"yetToBeInvented": ""}},
		"partNumber":                   {Method: "PUT", Path: key, Query: Pairs{"partNumber": "1"}},
		"x-amz-server-side-encryption": {Method: "PUT", Path: key, Header: Pairs{"x-amz-server-side-encryption": "AES256"}},
		"x-amz-write-offset-bytes":     {Method: "PUT", Path: key, Header: Pairs{"x-amz-write-offset-bytes": "4"}},
		"x-amz-if-match-size":          {Method: "DELETE", Path: key, Header: Pairs{"x-amz-if-match-size": "4"}},
		"public-read":                  {Method: "PUT", Path: key, Header: Pairs{"x-amz-acl": "public-read"}},
	} {
		c.Send(request).Want(501, "NotImplemented").WantText(name)
	}
	c.Get(key).WantBody(key)
}

func TestVirtualHostsOverTLS(t *testing.T) {
	// The standard library's test certificate is for 127.0.0.1, which is all that is dialled.
	donor := httptest.NewUnstartedServer(nil)
	donor.StartTLS()
	donor.Close()
	key, err := x509.MarshalPKCS8PrivateKey(donor.TLS.Certificates[0].PrivateKey)
	Check(t, err)
	lake := salesLake(Disk.NewStore(t, salesKeys...)).With(Files{
		"cert.pem": pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: donor.Certificate().Raw}),
		"key.pem":  pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: key}),
	})
	settings := lake["gateway.json"].(Object)
	settings["tls"], settings["domains"] = Object{"cert": "cert.pem", "key": "key.pem"}, []string{"Lake.Test"}
	g := Start(t, lake)
	c := g.As(t, "editor")
	c.Transport.TLSClientConfig = &tls.Config{RootCAs: x509.NewCertPool()}
	c.Transport.TLSClientConfig.RootCAs.AddCert(donor.Certificate())

	if !strings.HasPrefix(g.URL, "https://") || !strings.HasPrefix(g.AdminURL, "https://") {
		t.Fatalf("serving at %s and %s", g.URL, g.AdminURL)
	}
	for _, host := range []string{"sales-files.lake.test", "sales-files.localhost:9100", "sales-files.s3.localhost"} {
		c.Send(Request{Method: "PUT", Host: host, Path: "a/b/new", Body: []byte(host)}).OK()
		c.Send(Request{Method: "GET", Host: "lake.test", Path: granted + "new"}).WantBody(host)
		wantEqual(t, host, c.Send(Request{Method: "GET", Host: host}).OK().Field("Key"), "a/b/new", "a/b/seen.txt")
	}
}

func dial(t *testing.T, g *Gateway) net.Conn {
	connection, err := new(net.Dialer).DialContext(t.Context(), "tcp", strings.TrimPrefix(g.URL, "http://"))
	Check(t, err)
	t.Cleanup(func() { _ = connection.Close() })
	Check(t, connection.SetDeadline(time.Now().Add(30*time.Second)))
	return connection
}

// wireOf returns a request's bytes, to be sent at a test's own pace.
func wireOf(t *testing.T, r *http.Request) string {
	var wire strings.Builder
	Check(t, r.Write(&wire))
	return wire.String()
}

func send(t *testing.T, connection net.Conn, wire string) {
	_, err := io.WriteString(connection, wire)
	Check(t, err)
}

func statusOn(t *testing.T, connection net.Conn) int {
	response, err := http.ReadResponse(bufio.NewReader(connection), nil)
	Check(t, err)
	defer response.Body.Close()
	return response.StatusCode
}

func TestHeadersAndIdleTimeAreBounded(t *testing.T) {
	lake := salesLake(Disk.NewStore(t, salesKeys...))
	lake["gateway.json"].(Object)["limits"] = Object{"idleSeconds": 1}
	g := Start(t, lake)
	c, key := g.As(t, "writer"), granted+"seen.txt"
	c.Get(key, Pairs{"Padding": strings.Repeat("x", 80<<10)}).Want(431)
	c.Put(files+"large", string(seeded.Bytes(32<<20))).OK()

	inHead, inBody, notReading := dial(t, g), dial(t, g), dial(t, g)
	put := wireOf(t, c.Build(Request{Method: "PUT", Path: key, Body: []byte(digits)}))
	send(t, inHead, put[:20])
	send(t, inBody, put[:len(put)-1])
	send(t, notReading, wireOf(t, c.Build(Request{Method: "GET", Path: files + "large"})))
	for connection, want := range map[net.Conn]string{inHead: "", inBody: "RequestTimeout"} {
		if reply, err := io.ReadAll(connection); !strings.Contains(string(reply), want) || err != nil {
			t.Errorf("a stalled client got %q, %v", reply, err)
		}
	}
	c.Get(key).WantBody(key)
	g.Stop() // which fails the test if the reader that stalled still holds its request open
}

func TestAPutWithoutALengthWipesNothing(t *testing.T) {
	g := startSales(t, Disk)
	c, connection := g.As(t, "writer"), dial(t, g)
	wire := wireOf(t, c.Build(Request{Method: "PUT", Path: granted + "seen.txt", Mode: Unsigned}))
	send(t, connection, strings.Replace(wire, "Content-Length: 0\r\n", "", 1))
	wantEqual(t, "the status", []int{statusOn(t, connection)}, 411)
	c.Get(granted + "seen.txt").WantBody(granted + "seen.txt")
}
