// Package monitoring tests what a gateway tells its operator: metrics, traces, logs and the audit log.
package monitoring

import (
	"encoding/json"
	"io"
	"net/http"
	"net/http/httptest"
	"net/url"
	"strings"
	"sync"
	"testing"

	collector "go.opentelemetry.io/proto/otlp/collector/trace/v1"
	common "go.opentelemetry.io/proto/otlp/common/v1"
	otlp "go.opentelemetry.io/proto/otlp/trace/v1"
	"google.golang.org/protobuf/proto"

	"lakegate/internal/audit"
	. "lakegate/test/harness"
)

const (
	files     = "sales/lake.Lakehouse/Files/"
	itemDir   = "workspaces/sales/lake.Lakehouse/"
	report    = files + "reports/q1.csv"
	tokenPath = "/_auth/oauth2/v2.0/token"
)

// salesLake has wanda, who may write anything, and rita, who reads the reports.
func salesLake(gateway Object) Files {
	return Files{
		"gateway.json":    gateway,
		"principals.json": Users("wanda", "rita"),
		"workspaces/sales/workspace.json": `{"roleAssignments": [
			{"principal": "wanda", "role": "Admin"}, {"principal": "rita", "role": "Viewer"}]}`,
		itemDir + "roles.json": `{"value": [{"name": "Reporters", "read": ["Files/reports"], "members": ["rita"]}]}`,
		"data/" + report:       "12345",
	}
}

// withConnection adds the shortcut Files/remote.
func withConnection(lake Files, connection Object) Files {
	return lake.With(Files{
		"connections.json":         Object{"connections": []Object{connection}},
		itemDir + "shortcuts.json": Object{"value": []Object{{"path": "Files", "name": "remote", "target": ExternalTarget(connection, "exports")}}},
	})
}

// refusingStore answers 403 to everything, after showing the request to seen.
func refusingStore(t *testing.T, seen func(*http.Request)) string {
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		seen(r)
		w.WriteHeader(http.StatusForbidden)
		_, _ = io.WriteString(w, "<Error><Code>SignatureDoesNotMatch</Code><Message>It does not match.</Message><SignatureProvided>"+
			r.Header.Get("Authorization")+url.QueryEscape(r.URL.RawQuery)+"</SignatureProvided></Error>")
	}))
	t.Cleanup(server.Close)
	return server.URL
}

func bucketAt(endpoint, secret string) Object {
	return Object{"type": "s3", "endpoint": endpoint, "bucket": "partner-bucket", "accessKey": "gateway", "secret": secret}
}

func plain(t *testing.T, method, address, body string) *http.Request {
	r, err := http.NewRequestWithContext(t.Context(), method, address, strings.NewReader(body))
	Check(t, err)
	return r
}

func formPost(t *testing.T, address string, form url.Values) *http.Request {
	r := plain(t, http.MethodPost, address, form.Encode())
	r.Header.Set("Content-Type", "application/x-www-form-urlencoded")
	return r
}

func clientForm(id, secret string) url.Values {
	return url.Values{"grant_type": {"client_credentials"}, "client_id": {id}, "client_secret": {secret}}
}

func assumeRoleForm(token string) url.Values {
	return url.Values{"Action": {"AssumeRoleWithWebIdentity"}, "WebIdentityToken": {token}}
}

func scrape(t *testing.T, g *Gateway) string {
	return g.As(t, "").Do(plain(t, http.MethodGet, g.AdminURL+"/metrics", "")).OK().Body
}

func entriesIn(t *testing.T, lines string) (entries []audit.Entry) {
	for line := range strings.Lines(lines) {
		var entry audit.Entry
		Check(t, json.Unmarshal([]byte(line), &entry))
		entries = append(entries, entry)
	}
	return entries
}

// A receiver takes OTLP over HTTP. It has every span once the gateway has stopped.
type receiver struct {
	URL string
	// Wire has the bodies as they came.
	Wire Buffer

	mutex  sync.Mutex
	spans  []*otlp.Span
	header http.Header
}

func newReceiver(t *testing.T) *receiver {
	r, routes := &receiver{}, http.NewServeMux()
	routes.HandleFunc("POST /v1/traces", func(_ http.ResponseWriter, request *http.Request) {
		var export collector.ExportTraceServiceRequest
		body, _ := io.ReadAll(io.TeeReader(request.Body, &r.Wire))
		if err := proto.Unmarshal(body, &export); err != nil {
			t.Error(err)
		}
		r.mutex.Lock()
		defer r.mutex.Unlock()
		r.header = request.Header
		for _, resource := range export.ResourceSpans {
			for _, scope := range resource.ScopeSpans {
				r.spans = append(r.spans, scope.Spans...)
			}
		}
	})
	server := httptest.NewServer(routes)
	t.Cleanup(server.Close)
	r.URL = server.URL
	return r
}

func (r *receiver) where(matches func(*otlp.Span) bool) (spans []*otlp.Span) {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	for _, span := range r.spans {
		if matches(span) {
			spans = append(spans, span)
		}
	}
	return spans
}

func (r *receiver) spanOf(t *testing.T, requestID string) *otlp.Span {
	t.Helper()
	spans := r.where(func(s *otlp.Span) bool {
		return valueOf(s.Attributes, "lakegate.request_id").GetStringValue() == requestID
	})
	if len(spans) != 1 {
		t.Fatalf("request %q has %d spans", requestID, len(spans))
	}
	return spans[0]
}

func valueOf(attributes []*common.KeyValue, key string) *common.AnyValue {
	for _, attribute := range attributes {
		if attribute.Key == key {
			return attribute.Value
		}
	}
	return nil
}
