package harness

import (
	"bytes"
	"cmp"
	"crypto/hmac"
	"crypto/sha256"
	"encoding/base64"
	"encoding/json"
	"maps"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/aws/smithy-go/encoding/httpbinding"
)

// An AzureClient speaks DFS or Blob, with Shared Key unless it has a token.
type AzureClient struct {
	client *Client
	// Blob says which protocol the calls that both have should take.
	Blob  bool
	Token string
}

// DFS returns a DFS client with the same key.
func (c *Client) DFS() *AzureClient { return &AzureClient{client: c} }

// Blob returns a Blob client with the same key.
func (c *Client) Blob() *AzureClient { return &AzureClient{client: c, Blob: true} }

// Build returns a signed request. Of the Request it takes the method, path, query, header, body and time.
func (a *AzureClient) Build(request Request) *http.Request {
	c := a.client
	c.T.Helper()
	query := url.Values{}
	for name, value := range request.Query {
		query.Set(name, value)
	}
	address := c.URL + "/" + cmp.Or(request.RawPath, httpbinding.EscapePath(request.Path, false)) + "?" + query.Encode()
	r, err := http.NewRequestWithContext(c.T.Context(), request.Method, strings.TrimSuffix(address, "?"), bytes.NewReader(request.Body))
	Check(c.T, err)
	r.Header.Set("Accept", map[bool]string{true: "application/xml", false: "application/json"}[a.Blob])
	r.Header.Set("X-Ms-Version", "2023-11-03")
	r.Header.Set("X-Ms-Date", cmp.Or(request.SignedAt, time.Now()).UTC().Format(http.TimeFormat))
	for name, value := range request.Header {
		r.Header.Set(name, value)
	}
	if r.Header.Set("Authorization", "Bearer "+a.Token); a.Token == "" {
		r.Header.Set("Authorization", "SharedKey "+c.AccessKey+":"+sharedKeySignature(r, c, request.Query))
	}
	return r
}

func sharedKeySignature(r *http.Request, c *Client, query Pairs) string {
	lines := []string{r.Method}
	for name := range strings.FieldsSeq("Content-Encoding Content-Language Content-Length Content-MD5 Content-Type Date If-Modified-Since If-Match If-None-Match If-Unmodified-Since Range") {
		if lines = append(lines, r.Header.Get(name)); name == "Content-Length" && r.ContentLength > 0 {
			lines[len(lines)-1] = strconv.FormatInt(r.ContentLength, 10)
		}
	}
	for _, name := range slices.Sorted(maps.Keys(r.Header)) {
		if strings.HasPrefix(name, "X-Ms-") {
			lines = append(lines, strings.ToLower(name)+":"+r.Header.Get(name))
		}
	}
	lines = append(lines, "/"+c.AccessKey+r.URL.EscapedPath())
	var parameters []string
	for name, value := range query {
		parameters = append(parameters, strings.ToLower(name)+":"+value)
	}
	slices.Sort(parameters)
	mac := hmac.New(sha256.New, []byte(c.Secret))
	mac.Write([]byte(strings.Join(append(lines, parameters...), "\n")))
	return base64.StdEncoding.EncodeToString(mac.Sum(nil))
}

// Send makes one request.
func (a *AzureClient) Send(request Request) *Reply { return a.client.Do(a.Build(request)) }

// Call sends a request with no body. query is in the form "a=1&b=2".
func (a *AzureClient) Call(method, path, query string, header ...Pairs) *Reply {
	return a.Write(method, path, query, "", header...)
}

// Write is Call with a body.
func (a *AzureClient) Write(method, path, query, body string, header ...Pairs) *Reply {
	parameters := Pairs{}
	for pair := range strings.SplitSeq(query, "&") {
		if name, value, ok := strings.Cut(pair, "="); ok {
			parameters[name] = value
		}
	}
	return a.Send(Request{Method: method, Path: path, Query: parameters, Header: merged(header), Body: []byte(body)})
}

// Append sends a DFS append.
func (a *AzureClient) Append(path string, position int, data string, header ...Pairs) *Reply {
	return a.Write(http.MethodPatch, path, "action=append&position="+strconv.Itoa(position), data, header...)
}

// Flush sends a DFS flush.
func (a *AzureClient) Flush(path string, length int, header ...Pairs) *Reply {
	return a.Call(http.MethodPatch, path, "action=flush&position="+strconv.Itoa(length), header...)
}

// Rename sends a DFS rename.
func (a *AzureClient) Rename(source, path string, header ...Pairs) *Reply {
	return a.Call(http.MethodPut, path, "", append(header, Pairs{"x-ms-rename-source": "/" + httpbinding.EscapePath(source, false)})...)
}

// SetAccess sends a DFS setAccessControl.
func (a *AzureClient) SetAccess(path string, header Pairs) *Reply {
	return a.Call(http.MethodPatch, path, "action=setAccessControl", header)
}

// Access returns the owner, group, permissions and ACL of a path, with spaces between.
func (a *AzureClient) Access(path string) string {
	a.client.T.Helper()
	h := a.Call(http.MethodHead, path, "action=getAccessControl").OK().Header
	return strings.Join([]string{h.Get("x-ms-owner"), h.Get("x-ms-group"), h.Get("x-ms-permissions"), h.Get("x-ms-acl")}, " ")
}

// Put writes a file, or makes a folder if the path ends in a slash. It returns the first reply that fails, or the last.
func (a *AzureClient) Put(path, content string, header ...Pairs) *Reply {
	if folder, ok := strings.CutSuffix(path, "/"); ok && a.Blob {
		return a.Call(http.MethodPut, folder, "", append(header, Pairs{"x-ms-blob-type": "BlockBlob", "x-ms-meta-hdi_isfolder": "true"})...)
	} else if ok {
		return a.Call(http.MethodPut, folder, "resource=directory", header...)
	}
	if a.Blob {
		return a.Write(http.MethodPut, path, "", content, append(header, Pairs{"x-ms-blob-type": "BlockBlob"})...)
	}
	if reply := a.Call(http.MethodPut, path, "resource=file", header...); reply.Status != http.StatusCreated || content == "" {
		return reply
	}
	if reply := a.Append(path, 0, content); reply.Status != http.StatusAccepted {
		return reply
	}
	return a.Flush(path, len(content))
}

// List returns what is in BUCKET/FOLDER/ with names relative to it, and folders
// ending in a slash. It also returns the last reply, which may be a refusal.
func (a *AzureClient) List(folder string, recursive bool, pageSize int, more ...Pairs) (names []string, last *Reply) {
	t := a.client.T
	t.Helper()
	container, base, _ := strings.Cut(folder, "/")
	for token := ""; ; {
		query := merged(more)
		query["maxresults"] = strconv.Itoa(pageSize)
		list := a.listPaths
		if a.Blob {
			list = a.listBlobs
		}
		page, next, reply := list(container, base, recursive, token, query)
		if len(page) > pageSize || next != "" && len(page) < pageSize || token != "" && len(page) == 0 {
			t.Fatalf("%s: after %q comes the faulty page %q: %s", folder, names, page, reply.Body)
		}
		for _, name := range page {
			names = append(names, strings.TrimPrefix(name, base))
		}
		if token = next; token == "" {
			return names, reply
		}
	}
}

func (a *AzureClient) listPaths(container, base string, recursive bool, token string, query Pairs) (names []string, next string, reply *Reply) {
	maps.Copy(query, Pairs{"resource": "filesystem", "directory": strings.TrimSuffix(base, "/"), "recursive": strconv.FormatBool(recursive)})
	if token != "" {
		query["continuation"] = token
	}
	reply = a.Send(Request{Method: http.MethodGet, Path: container, Query: query})
	var page struct {
		Paths []struct{ Name, IsDirectory string }
	}
	Check(a.client.T, json.Unmarshal([]byte(reply.Body), &page))
	for _, path := range page.Paths {
		names = append(names, path.Name+map[string]string{"true": "/"}[path.IsDirectory])
	}
	return names, reply.Header.Get("x-ms-continuation"), reply
}

func (a *AzureClient) listBlobs(container, base string, recursive bool, token string, query Pairs) (names []string, next string, reply *Reply) {
	maps.Copy(query, Pairs{"restype": "container", "comp": "list", "prefix": base, "marker": token, "delimiter": map[bool]string{false: "/"}[recursive]})
	if reply = a.Send(Request{Method: http.MethodGet, Path: container, Query: query}); reply.Status != http.StatusOK {
		return nil, "", reply
	}
	var page struct {
		NextMarker string
		Blobs      struct {
			All []struct {
				Name string
				Kind string `xml:"Properties>ResourceType"`
			} `xml:",any"`
		}
	}
	reply.Decode(&page)
	for _, blob := range page.Blobs.All {
		names = append(names, blob.Name+map[string]string{"directory": "/"}[blob.Kind])
	}
	return names, page.NextMarker, reply
}
