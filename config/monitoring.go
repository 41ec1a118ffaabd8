package config

import (
	"strings"

	"golang.org/x/net/http/httpguts"

	"lakegate/internal/jsonfile"
	"lakegate/internal/secret"
)

// Tracing says where OpenTelemetry spans go.
type Tracing struct {
	// Endpoint is the whole URL of an OTLP receiver's traces. If it is empty, nothing is traced.
	Endpoint    string
	SampleRatio float64
	Headers     map[string]secret.Text
}

type auditForm struct {
	File      jsonfile.Text   `field:"file" doc:"The file that audit lines are appended to. Default: standard output."`
	Megabytes jsonfile.Number `field:"maxMegabytes" doc:"The size in MiB at which the file rotates, or 0 for never. Default 100."`
	Keep      jsonfile.Number `field:"keepFiles" doc:"How many rotated files are kept. Default 10."`
	OnFailure jsonfile.Text   `field:"onFailure" enum:"refuse,continue" doc:"What becomes of a request whose line cannot be written. Default refuse."`
}

type tracingForm struct {
	jsonfile.Pos
	Endpoint    jsonfile.Text                `field:"endpoint,required" doc:"The URL of an OTLP receiver over HTTP. With no path, /v1/traces is added."`
	SampleRatio jsonfile.Decimal             `field:"sampleRatio" doc:"The share that is traced of the requests that bring no traceparent, from 0 to 1. Default 1."`
	Headers     []jsonfile.Named[secretForm] `field:"headers" doc:"Headers for the receiver, by name. Each value is a secret."`
}

func (l *loader) loadAudit(form auditForm) {
	l.settings.AuditOptional = form.OnFailure.Value == "continue"
	if form.File.Value == "" {
		for _, given := range []jsonfile.Number{form.Megabytes, form.Keep} {
			if given.IsSet() {
				given.Errorf(`only a file rotates, so this needs "file" beside it`)
			}
		}
		return
	}
	l.settings.AuditFile, l.settings.AuditFilesKept = l.resolve(form.File.Value), positive(form.Keep, 10)
	if never := form.Megabytes.IsSet() && form.Megabytes.Value == 0; !never {
		l.settings.AuditFileBytes = int64(positive(form.Megabytes, 100)) << 20
	}
}

func (l *loader) loadTracing(form tracingForm) {
	tracing := Tracing{SampleRatio: 1, Headers: map[string]secret.Text{}}
	if ratio := form.SampleRatio; ratio.IsSet() {
		if tracing.SampleRatio = ratio.Value; ratio.Value < 0 || ratio.Value > 1 {
			ratio.Errorf("sampleRatio must be between 0 and 1")
		}
	}
	for _, header := range form.Headers {
		// Neither is quoted: a faulty name may be a whole header, secret included.
		value := l.secret(header.Value)
		if !httpguts.ValidHeaderFieldName(header.Name.Value) {
			header.Name.Errorf("this is not the name of an HTTP header")
		} else if !httpguts.ValidHeaderFieldValue(value.Reveal()) {
			header.Name.Errorf("this header's value holds a line break or a control character")
		}
		tracing.Headers[header.Name.Value] = value
	}
	if endpoint, ok := parseURL(form.Endpoint); ok {
		if strings.Trim(endpoint.Path, "/") == "" {
			endpoint.Path = "/v1/traces"
		}
		tracing.Endpoint = endpoint.String()
		l.settings.Tracing = tracing
	}
}
