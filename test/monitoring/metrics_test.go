package monitoring

import (
	"net/http"
	"regexp"
	"strconv"
	"strings"
	"testing"

	. "lakegate/test/harness"
)

// wantMetrics waits, since a request is counted only after its reply has gone out.
func wantMetrics(t *testing.T, g *Gateway, lines ...string) {
	t.Helper()
	for _, line := range lines {
		Eventually(t, "the metrics have "+line, func() bool { return strings.Contains(scrape(t, g), "\n"+line+"\n") })
	}
}

func metric(t *testing.T, g *Gateway, series string) float64 {
	t.Helper()
	_, rest, _ := strings.Cut(scrape(t, g), "\n"+series+" ")
	text, _, _ := strings.Cut(rest, "\n")
	value, err := strconv.ParseFloat(text, 64)
	Check(t, err)
	return value
}

func TestRequestsDecisionsAndStoreCallsAreCounted(t *testing.T) {
	g := Start(t, withConnection(salesLake(Object{}), Connection("partner", bucketAt(refusingStore(t, func(*http.Request) {}), "x"))))
	idle := Start(t, salesLake(Object{}))
	wanda, rita := g.As(t, "wanda"), g.As(t, "rita")
	rita.Get(report).OK()
	rita.Get(report).OK()
	rita.Get(files + "reports/absent").Want(404)
	rita.Put(report, "no").Want(403)
	wanda.Put(files+"new", "1234567").OK()
	wanda.Get(files + "remote/x").Want(403)
	wanda.DFS().Rename(files+"new", files+"newer").Want(201)
	wanda.Blob().Call(http.MethodGet, report, "").OK()
	wanda.Do(formPost(t, g.URL+tokenPath, clientForm("wanda", "wrong"))).Want(401)

	wantMetrics(t, g,
		`lakegate_requests_total{operation="GetObject",protocol="s3",status="200"} 2`,
		`lakegate_requests_total{operation="GetObject",protocol="s3",status="404"} 1`,
		`lakegate_requests_total{operation="RenamePath",protocol="dfs",status="201"} 1`,
		`lakegate_requests_total{operation="ClientCredentials",protocol="token",status="401"} 1`,
		`lakegate_request_duration_seconds_count{operation="GetObject",protocol="s3"} 4`,
		`lakegate_request_bytes_total{operation="PutObject",protocol="s3"} 7`,
		`lakegate_response_bytes_total{operation="Read",protocol="blob"} 5`,
		`lakegate_requests_in_flight{protocol="blob"} 0`, `lakegate_requests_in_flight{protocol="dfs"} 0`,
		`lakegate_decisions_total{action="read",outcome="allowed",rule="folder-role"} 3`,
		`lakegate_decisions_total{action="write",outcome="denied",rule="no-grant"} 1`,
		`lakegate_decisions_total{action="authenticate",outcome="denied",rule="not-authenticated"} 1`,
		`lakegate_store_calls_total{kind="disk",method="Put",outcome="ok",owner="own"} 1`,
		`lakegate_store_calls_total{kind="disk",method="Move",outcome="ok",owner="own"} 1`,
		`lakegate_store_calls_total{kind="s3",method="Read",outcome="refused",owner="connection"} 1`,
		`lakegate_store_call_duration_seconds_count{kind="s3",method="Read",owner="connection"} 1`,
		`lakegate_audit_write_failures_total 0`,
	)
	for _, series := range []string{"go_goroutines", "process_open_fds", `lakegate_store_calls_total{kind="disk",method="Read",outcome="not-found",owner="own"}`} {
		if metric(t, g, series) < 1 {
			t.Errorf("%s is 0", series)
		}
	}
	if name := regexp.MustCompile(`(?i)sales|lakehouse|wanda|\brita|reporters|partner|127\.0`).FindString(scrape(t, g)); name != "" {
		t.Errorf("the metrics name %q", name)
	}
	if strings.Contains(scrape(t, idle), "GetObject") {
		t.Error("one gateway counts another's requests")
	}
}

func TestAClientChoosesNoLabel(t *testing.T) {
	g := Start(t, salesLake(Object{}))
	for _, c := range []*Client{g.As(t, "wanda"), g.As(t, "zebra")} {
		c.Send(Request{Method: "ZEBRA", Path: report})
		c.Send(Request{Method: "ZEBRA", Path: report, Query: Pairs{"acl": ""}})
		c.Do(plain(t, http.MethodGet, g.URL+"/zebra?zebra=%zz", ""))
		c.Blob().Call("ZEBRA", report, "")
		c.DFS().Call(http.MethodPatch, report, "action=zebra")
		c.Blob().Call(http.MethodGet, report, "comp=zebra")
	}
	Eventually(t, "all count as other", func() bool {
		page := scrape(t, g)
		return strings.Contains(page, `lakegate_request_duration_seconds_count{operation="other",protocol="s3"} 6`) &&
			strings.Contains(page, `lakegate_request_duration_seconds_count{operation="other",protocol="dfs"} 2`) &&
			strings.Contains(page, `lakegate_request_duration_seconds_count{operation="other",protocol="blob"} 4`)
	})
	if page := scrape(t, g); strings.Contains(strings.ToLower(page), "zebra") {
		t.Errorf("a client's word is in:\n%s", page)
	}
}

func TestPolicyReloadsAreCounted(t *testing.T) {
	const loadedAt, invalid, valid = "lakegate_policy_loaded_timestamp_seconds",
		`lakegate_policy_reloads_total{outcome="invalid"}`, `lakegate_policy_reloads_total{outcome="valid"}`
	g := Start(t, salesLake(Object{}))
	wantMetrics(t, g, "lakegate_policy_valid 1", invalid+" 0")

	Files{itemDir + "roles.json": `{"value": [`}.Write(t, g.Dir)
	Eventually(t, "the fault is counted", func() bool { return metric(t, g, invalid) > 0 })
	wantMetrics(t, g, "lakegate_policy_valid 0")
	before, loads := metric(t, g, loadedAt), metric(t, g, valid)

	Files{itemDir + "roles.json": `{}`}.Write(t, g.Dir)
	Eventually(t, "the repair is counted", func() bool { return metric(t, g, valid) > loads })
	wantMetrics(t, g, "lakegate_policy_valid 1")
	if after := metric(t, g, loadedAt); before == 0 || after <= before || metric(t, g, "lakegate_policy_reload_duration_seconds_sum") <= 0 {
		t.Errorf("loaded at %v and then at %v, or in no time", before, after)
	}
}
