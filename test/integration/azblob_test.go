package integration

import (
	"bytes"
	"context"
	"crypto/tls"
	"crypto/x509"
	"encoding/base64"
	"encoding/json"
	"io"
	"math/rand/v2"
	"net/http"
	"net/url"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/Azure/azure-sdk-for-go/sdk/azcore"
	"github.com/Azure/azure-sdk-for-go/sdk/azcore/policy"
	"github.com/Azure/azure-sdk-for-go/sdk/azcore/streaming"
	"github.com/Azure/azure-sdk-for-go/sdk/storage/azblob/blob"
	"github.com/Azure/azure-sdk-for-go/sdk/storage/azblob/bloberror"
	"github.com/Azure/azure-sdk-for-go/sdk/storage/azblob/blockblob"
	"github.com/Azure/azure-sdk-for-go/sdk/storage/azblob/container"

	"lakegate/config"
	"lakegate/internal/scaffold"
	. "lakegate/test/harness"
)

// blobFiles is files, within the container.
const blobFiles = "lake.Lakehouse/Files/"

// A signIn gives a user's client for the container "sales".
type signIn func(user string) *container.Client

// withAzblob runs a test with Shared Key, and with a token over TLS.
func withAzblob(t *testing.T, test func(t *testing.T, as signIn)) {
	t.Run("key", func(t *testing.T) {
		g := startSales(t, Disk)
		test(t, func(user string) *container.Client {
			key, err := container.NewSharedKeyCredential(user, base64.StdEncoding.EncodeToString([]byte(SecretOf(user))))
			Check(t, err)
			client, err := container.NewClientWithSharedKeyCredential(g.URL+"/sales", key, azblobOptions(t, NewTransport()))
			Check(t, err)
			return client
		})
	})
	t.Run("token", func(t *testing.T) {
		g, transport := startSalesOverTLS(t)
		test(t, func(user string) *container.Client {
			client, err := container.NewClient(g.URL+"/sales", clientCredentials{g.URL, user, transport}, azblobOptions(t, transport))
			Check(t, err)
			return client
		})
	})
}

func azblobOptions(t *testing.T, transport *http.Transport) *container.ClientOptions {
	t.Cleanup(transport.CloseIdleConnections)
	return &container.ClientOptions{ClientOptions: azcore.ClientOptions{
		Transport: &http.Client{Transport: transport}, Retry: policy.RetryOptions{MaxRetries: -1},
	}}
}

func startSalesOverTLS(t *testing.T) (*Gateway, *http.Transport) {
	dir := t.TempDir()
	Check(t, config.Create(dir))
	caFile, err := scaffold.AddTLS(dir)
	Check(t, err)
	authority, err := os.ReadFile(caFile)
	Check(t, err)
	transport := NewTransport()
	transport.TLSClientConfig = &tls.Config{RootCAs: x509.NewCertPool()}
	transport.TLSClientConfig.RootCAs.AppendCertsFromPEM(authority)

	store := Disk.NewStore(t, salesKeys...)
	settings := Settings(store)
	settings["tls"] = Object{"cert": "tls/cert.pem", "key": "secrets/tls-key.pem"}
	return Serve(t, salesLake(store).With(Files{"gateway.json": settings}).Write(t, dir)), transport
}

// clientCredentials is an azcore.TokenCredential that knows no authority but the gateway.
type clientCredentials struct {
	gateway, user string
	transport     *http.Transport
}

func (c clientCredentials) GetToken(ctx context.Context, options policy.TokenRequestOptions) (azcore.AccessToken, error) {
	form := url.Values{"grant_type": {"client_credentials"}, "client_id": {c.user}, "client_secret": {SecretOf(c.user)}, "scope": options.Scopes}
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, c.gateway+"/_auth/oauth2/v2.0/token", strings.NewReader(form.Encode()))
	if err != nil {
		return azcore.AccessToken{}, err
	}
	request.Header.Set("Content-Type", "application/x-www-form-urlencoded")
	response, err := c.transport.RoundTrip(request)
	if err != nil {
		return azcore.AccessToken{}, err
	}
	defer response.Body.Close()
	var reply struct {
		Token   string `json:"access_token"`
		Seconds int    `json:"expires_in"`
	}
	err = json.NewDecoder(response.Body).Decode(&reply)
	return azcore.AccessToken{Token: reply.Token, ExpiresOn: time.Now().Add(time.Duration(reply.Seconds) * time.Second)}, err
}

func wantBlob(t *testing.T, client *blockblob.Client, want []byte) {
	t.Helper()
	reply, err := client.DownloadStream(t.Context(), nil)
	Check(t, err)
	defer reply.Body.Close()
	got, err := io.ReadAll(reply.Body)
	if Check(t, err); !bytes.Equal(got, want) {
		t.Fatalf("%s: got %d bytes %.40q, want %d bytes %.40q", client.URL(), len(got), got, len(want), want)
	}
}

func wantBlobError(t *testing.T, err error, code bloberror.Code) {
	t.Helper()
	if !bloberror.HasCode(err, code) {
		t.Fatalf("got %v, want %s", err, code)
	}
}

func flatNames(t *testing.T, client *container.Client) (names []string) {
	t.Helper()
	for pager := client.NewListBlobsFlatPager(&container.ListBlobsFlatOptions{Prefix: new(blobFiles), MaxResults: new(int32(2))}); pager.More(); {
		page, err := pager.NextPage(t.Context())
		Check(t, err)
		for _, item := range page.Segment.BlobItems {
			names = append(names, strings.TrimPrefix(*item.Name, blobFiles))
		}
	}
	return names
}

func namesIn(t *testing.T, client *container.Client, prefix string) (names []string) {
	t.Helper()
	for pager := client.NewListBlobsHierarchyPager("/", &container.ListBlobsHierarchyOptions{Prefix: &prefix, MaxResults: new(int32(1))}); pager.More(); {
		page, err := pager.NextPage(t.Context())
		Check(t, err)
		for _, item := range page.Segment.BlobPrefixes {
			names = append(names, strings.TrimPrefix(*item.Name, prefix))
		}
		for _, item := range page.Segment.BlobItems {
			names = append(names, strings.TrimPrefix(*item.Name, prefix))
		}
	}
	return names
}

// deleteInBatch returns each part's error.
func deleteInBatch(t *testing.T, client *container.Client, names ...string) (results []error) {
	t.Helper()
	batch, err := client.NewBatchBuilder()
	Check(t, err)
	for _, name := range names {
		Check(t, batch.Delete(blobFiles+name, nil))
	}
	reply, err := client.SubmitBatch(t.Context(), batch, nil)
	Check(t, err)
	if len(reply.Responses) != len(names) {
		t.Fatalf("got %d replies for %q", len(reply.Responses), names)
	}
	for _, part := range reply.Responses {
		results = append(results, part.Error)
	}
	return results
}

func TestAzblobUploadsAndDownloads(t *testing.T) {
	const block = 1 << 20
	data := make([]byte, 3*block+1)
	_, _ = rand.NewChaCha8([32]byte{}).Read(data)
	withAzblob(t, func(t *testing.T, as signIn) {
		file, crc := as("writer").NewBlockBlobClient(blobFiles+"a b+c%20é"), blob.TransferValidationTypeComputeCRC64()
		for _, content := range [][]byte{nil, data[:9], data} {
			_, err := file.UploadBuffer(t.Context(), content, &blockblob.UploadBufferOptions{TransactionalValidation: crc})
			Check(t, err)
			wantBlob(t, file, content)
			_, err = file.Delete(t.Context(), nil)
			Check(t, err)
			_, err = file.UploadStream(t.Context(), bytes.NewReader(content), &blockblob.UploadStreamOptions{BlockSize: block, Concurrency: 3, TransactionalValidation: crc})
			Check(t, err)
			wantBlob(t, file, content)
		}
		got := make([]byte, len(data))
		_, err := file.DownloadBuffer(t.Context(), got, &blob.DownloadBufferOptions{BlockSize: block / 2, Concurrency: 3})
		if Check(t, err); !bytes.Equal(got, data) {
			t.Error("the ranges do not add up to the file")
		}

		upload := func(validation blob.TransferValidationType) error {
			_, err := file.Upload(t.Context(), streaming.NopCloser(strings.NewReader(digits)), &blockblob.UploadOptions{TransactionalValidation: validation})
			return err
		}
		wantBlobError(t, upload(blob.TransferValidationTypeCRC64(1)), "Crc64Mismatch")
		wantBlobError(t, upload(blob.TransferValidationTypeMD5(make([]byte, 16))), bloberror.MD5Mismatch)
		// Taking the request for a plain one would store its framing as content.
		wantBlobError(t, upload(blob.TransferValidationTypeComputeStructuredMessageCRC64(block)), bloberror.UnsupportedHeader)
		wantBlob(t, file, data)
	})
}

func TestAzblobMetadataCopyAndBatch(t *testing.T) {
	withAzblob(t, func(t *testing.T, as signIn) {
		sales := as("writer")
		source, copied := sales.NewBlockBlobClient(blobFiles+"new/a b+c"), sales.NewBlockBlobClient(blobFiles+"new/copy")
		_, err := source.UploadBuffer(t.Context(), []byte(digits), nil)
		Check(t, err)
		// Shared Key does not sort these by their bytes.
		_, err = source.SetMetadata(t.Context(), map[string]*string{"a1": new("1"), "a_b": new("2"), "ab": new("3")}, nil)
		Check(t, err)
		started, err := copied.StartCopyFromURL(t.Context(), source.URL(), nil)
		Check(t, err)
		wantEqual(t, "the copy", []blob.CopyStatusType{*started.CopyStatus}, blob.CopyStatusTypeSuccess)
		wantBlob(t, copied, []byte(digits))
		found, err := copied.GetProperties(t.Context(), nil)
		Check(t, err)
		wantEqual(t, "the metadata", []string{*found.Metadata["A1"], *found.Metadata["A_b"], *found.Metadata["Ab"]}, "1", "2", "3")

		results := deleteInBatch(t, sales, "new/a b+c", "new/absent", "new/copy")
		wantEqual(t, "the deletes", []error{results[0], results[2]}, nil, nil)
		wantBlobError(t, results[1], bloberror.BlobNotFound)
		wantEqual(t, "what is left", namesIn(t, sales, blobFiles+"new/"))
	})
}

func TestAzblobAsAViewer(t *testing.T) {
	withAzblob(t, func(t *testing.T, as signIn) {
		writer, viewer := as("writer"), as("viewer")
		wantEqual(t, "the viewer's tree", flatNames(t, viewer), "a", "a/b", "a/b/seen.txt")
		wantEqual(t, "the viewer's folder", namesIn(t, viewer, blobFiles+"a/"), "b/")
		wantEqual(t, "the writer's folder", namesIn(t, writer, blobFiles+"a/"), "b/", "b2/", "bc.txt", "hidden.txt")

		seen, hidden := viewer.NewBlockBlobClient(blobFiles+"a/b/seen.txt"), viewer.NewBlockBlobClient(blobFiles+"a/hidden.txt")
		wantBlob(t, seen, []byte(granted+"seen.txt"))
		_, err := hidden.GetProperties(t.Context(), nil)
		wantBlobError(t, err, bloberror.BlobNotFound)
		_, readErr := hidden.DownloadStream(t.Context(), nil)
		_, writeErr := seen.UploadBuffer(t.Context(), nil, nil)
		_, copyErr := as("editor").NewBlobClient(blobFiles+"a/b/copy").StartCopyFromURL(t.Context(), hidden.URL(), nil)
		for _, err := range append(deleteInBatch(t, viewer, "a/b/seen.txt", "a/hidden.txt"), readErr, writeErr, copyErr) {
			wantBlobError(t, err, bloberror.AuthorizationPermissionMismatch)
		}
		wantEqual(t, "the writer's tree", flatNames(t, writer),
			"a", "a/b", "a/b/seen.txt", "a/b2", "a/b2/hidden.txt", "a/bc.txt", "a/hidden.txt", "secret", "secret/hidden.txt")
	})
}
