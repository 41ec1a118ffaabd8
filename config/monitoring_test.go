package config_test

import (
	"reflect"
	"strings"
	"testing"

	"lakegate/config"
	"lakegate/internal/secret"
	. "lakegate/test/harness"
)

func TestMonitoringSettings(t *testing.T) {
	t.Setenv("OTEL_EXPORTER_OTLP_ENDPOINT", "http://127.0.0.1:1")
	t.Setenv("TRACING_KEY", "hunter2")
	read := func(text string) config.Settings {
		return open(t, Files{"gateway.json": text}.Write(t, t.TempDir())).Settings()
	}
	if s := read(`{"audit": {"file": "a"}}`); s.AuditFileBytes != 100<<20 || s.AuditFilesKept != 10 || s.AuditOptional || s.Tracing.Endpoint != "" {
		t.Errorf("the defaults: %+v", s)
	}
	if s := read(`{"audit": {"file": "a", "maxMegabytes": 0, "onFailure": "Continue"}}`); s.AuditFileBytes != 0 || !s.AuditOptional {
		t.Errorf("got %+v", s)
	}
	for text, want := range map[string]config.Tracing{
		`"endpoint": "http://127.0.0.1:1/"`: {Endpoint: "http://127.0.0.1:1/v1/traces", SampleRatio: 1, Headers: map[string]secret.Text{}},
		`"endpoint": "http://127.0.0.1:1/otlp", "sampleRatio": 0.25, "headers": {"X-Key": {"env": "TRACING_KEY"}}`: {
			Endpoint: "http://127.0.0.1:1/otlp", SampleRatio: 0.25, Headers: map[string]secret.Text{"X-Key": "hunter2"},
		},
	} {
		if got := read(`{"tracing": {` + text + `}}`).Tracing; !reflect.DeepEqual(got, want) {
			t.Errorf("%s: got %+v", text, got)
		}
	}
}

func TestMonitoringFaults(t *testing.T) {
	const tracing = `{"tracing": {"endpoint": "http://127.0.0.1:1", `
	for text, want := range map[string]string{
		`{"tracing": {}}`: `field "endpoint" is missing`,
		`{"tracing": {"endpoint": "http://u:hunter2@127.0.0.1"}}`: "with no user, password or query",
		tracing + `"sampleRatio": 1.5}}`:                          "between 0 and 1",
		tracing + `"sampleRatio": 1e999}}`:                        "between 0 and 1",
		tracing + `"sampleRatio": "half"}}`:                       "sampleRatio takes a number here",
		tracing + `"headers": {"Key: hunter2": "x"}}}`:            "not the name of an HTTP header",
		tracing + `"headers": {"Key": "hunter2\n"}}}`:             "holds a line break",
		`{"audit": {"keepFiles": 3}}`:                             `this needs "file"`,
		`{"audit": {"file": "a", "maxMegabytes": -1}}`:            "a limit must be between",
		`{"audit": {"onFailure": "continued"}}`:                   `did you mean "continue"`,
	} {
		_, err := config.Open(Files{"gateway.json": text}.Write(t, t.TempDir()))
		if err == nil || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "hunter2") {
			t.Errorf("%s: got %v, want %s", text, err, want)
		}
	}
}
