package servers

import (
	"context"
	"crypto/rand"
	"crypto/x509"
	"encoding/pem"
	"errors"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"

	"github.com/Azure/azure-sdk-for-go/sdk/azcore"
	"github.com/Azure/azure-sdk-for-go/sdk/azcore/policy"
	"github.com/Azure/azure-sdk-for-go/sdk/storage/azblob/blockblob"
	"github.com/Azure/azure-sdk-for-go/sdk/storage/azblob/container"
	"golang.org/x/sync/errgroup"
)

// The one account of Azurite.
const (
	Account    = "testaccount"
	AccountKey = "dGVzdC1hY2NvdW50LWtleQ=="
)

// The emulators of Azure. Only tests with the build tag "node" may use them.
var (
	Azurite = &Server{Name: "azurite", program: AzuriteProgram, args: azuriteArgs}
	// AzuriteTLS takes bearer tokens too. It has the certificate of package httptest.
	AzuriteTLS = &Server{Name: "azurite-tls", program: AzuriteProgram, secure: true, args: func(address, data string) []string {
		both := filepath.Join(data, certificateFile)
		return append(azuriteArgs(address, data), "--oauth", "basic", "--cert", both, "--key", both)
	}}
)

const certificateFile = "tls.pem"

func azuriteArgs(address, data string) []string {
	host, port, _ := strings.Cut(address, ":")
	return []string{
		"--silent", "--disableTelemetry", "--skipApiVersionCheck", "--blobKeepAliveTimeout", "60",
		"--blobHost", host, "--blobPort", port, "--location", data,
	}
}

// model is the source of the certificate, and of a client that trusts it.
var model = sync.OnceValue(func() *httptest.Server {
	server := httptest.NewTLSServer(http.NotFoundHandler())
	server.Close()
	return server
})

func writeCertificate(data string) error {
	key, err := x509.MarshalPKCS8PrivateKey(model().TLS.Certificates[0].PrivateKey)
	both := append(pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: model().Certificate().Raw}),
		pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: key})...)
	return errors.Join(err, os.WriteFile(filepath.Join(data, certificateFile), both, 0o600))
}

func containerAt(endpoint, name string) (*container.Client, error) {
	key, err := container.NewSharedKeyCredential(Account, AccountKey)
	if err != nil {
		return nil, err
	}
	return container.NewClientWithSharedKeyCredential(endpoint+"/"+name, key, &container.ClientOptions{
		ClientOptions: azcore.ClientOptions{Transport: model().Client(), Retry: policy.RetryOptions{MaxRetries: -1}},
	})
}

func azuriteAnswers(ctx context.Context, endpoint string) bool {
	client, err := containerAt(endpoint, "probe")
	if err == nil {
		_, err = client.GetProperties(ctx, nil)
	}
	response, ok := errors.AsType[*azcore.ResponseError](err)
	return ok && response.StatusCode == http.StatusNotFound
}

// Container returns a client that goes around the gateway.
func (s *Server) Container(t testing.TB, name string) *container.Client {
	t.Helper()
	client, err := containerAt(s.Endpoint(t), name)
	if err != nil {
		t.Fatal(err)
	}
	return client
}

// NewContainer is NewBucket for Azurite. A folder is a blob marked hdi_isfolder.
func (s *Server) NewContainer(t testing.TB, keys ...string) string {
	t.Helper()
	name := "c-" + strings.ToLower(rand.Text())
	client := s.Container(t, name)
	if _, err := client.Create(t.Context(), nil); err != nil {
		t.Fatal(err)
	}
	var puts errgroup.Group
	puts.SetLimit(8)
	for _, key := range keys {
		content, options := key, &blockblob.UploadBufferOptions{}
		if strings.HasSuffix(key, "/") {
			content, options.Metadata = "", map[string]*string{"hdi_isfolder": new("true")}
		}
		puts.Go(func() error {
			_, err := client.NewBlockBlobClient(strings.TrimSuffix(key, "/")).UploadBuffer(t.Context(), []byte(content), options)
			return err
		})
	}
	if err := puts.Wait(); err != nil {
		t.Fatal(err)
	}
	return name
}
