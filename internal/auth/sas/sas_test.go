package sas

import (
	"crypto/hmac"
	"crypto/sha256"
	"encoding/base64"
	"errors"
	"maps"
	"net/netip"
	"net/url"
	"strings"
	"testing"
	"time"

	"lakegate/internal/fault"
)

func TestATokenShowsItsFields(t *testing.T) {
	token, err := Parse(with(signAll(t, true), "snapshot", "not of the SAS"))
	must(t, err)
	overrides := map[string]string{
		"Cache-Control": "no-cache", "Content-Disposition": `attachment; filename="é &.csv"`,
		"Content-Encoding": "gzip", "Content-Language": "de", "Content-Type": "text/csv",
	}
	if token.Permissions != "rwl" || !token.Subtree || token.CorrelationID != "job-7" || !maps.Equal(token.Overrides, overrides) ||
		*token.Key != (KeyFields{"oid", "tid", "2030-01-01T00:00:00Z", "2030-01-02T00:00:00Z", "b", "2020-02-10"}) {
		t.Errorf("got %+v", token)
	}
	_, err = token.Verify(key, requestFor("box/a/b"))
	must(t, err)
	if token, err = Parse(sign(t, false, signed{BlobName: "a"})); err != nil || token.Subtree || token.Key != nil || len(token.Overrides) > 0 {
		t.Errorf("got %+v, %v", token, err)
	}
}

func TestIsParameter(t *testing.T) {
	for name := range signAll(t, true) {
		if !IsParameter(name) {
			t.Errorf("%s is of a SAS", name)
		}
	}
	for _, name := range []string{"", "comp", "snapshot", "timeout", "resource"} {
		if IsParameter(name) {
			t.Errorf("%q is not of a SAS", name)
		}
	}
}

func TestEverySignedFieldIsSigned(t *testing.T) {
	// Some also break a limit, of which a forger must not learn.
	others := map[string]string{
		"sp": "rwdl", "st": "2031-01-01", "se": "2020-01-01", "skt": "2031-01-01", "ske": "2020-01-01", "sv": "2099-01-01",
		"sip": "192.0.2.200", "spr": "https,http", "sdd": "1", "sig": base64.StdEncoding.EncodeToString(make([]byte, 32)),
	}
	forBothKinds(t, func(t *testing.T, delegated bool) {
		query := signAll(t, delegated)
		wantScope(t, query, "box/a/b", "box/a/b")
		for name, value := range query {
			if _, err := verify(with(query, name, ""), requestFor("box/a/b")); err == nil {
				t.Errorf("it works without %s", name)
			}
			switch {
			case name == "sks": // it has one value
			case name == "sr":
				wantScope(t, with(with(query, "sdd", ""), "sr", "b"), "box/a/b", "")
			case others[name] != "":
				wantScope(t, with(query, name, others[name]), "box/a/b", "")
			default:
				wantScope(t, with(query, name, value+"x"), "box/a/b", "")
			}
		}
	})
}

func TestRefusals(t *testing.T) {
	service, delegated := sign(t, false, signed{}), signAll(t, true)
	check := func(query map[string]string, want string) {
		t.Helper()
		_, err := Parse(query)
		if !errors.Is(err, fault.BadSignature) || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), delegated["sig"][:8]) {
			t.Errorf("%v: got %v, want %q", query, err, want)
		}
	}
	for _, name := range strings.Fields("si ses saoid suoid sduoid skdutid srh srq ss srt") {
		check(with(delegated, name, "x"), "with "+name+" (")
		if !IsParameter(name) {
			t.Errorf("%s is of a SAS", name)
		}
	}
	for _, name := range strings.Fields("sig sv sr sp se skoid sktid ske sks skv") {
		check(with(delegated, name, ""), "lacks "+name)
	}
	for _, name := range signedParameters {
		check(with(delegated, name, delegated[name]+"\n"), name)
	}
	for name, values := range map[string][]string{
		"sv":   {"2018-03-28", "latest", "2020-13-01"},
		"sr":   {"bs", "bv", "f", "C"},
		"sdd":  {"", "-1", "+1", "x", "99999999999999999999"},
		"sp":   {"rr", "rwr", "R", "ru", "r\xff"},
		"st":   {"now"},
		"se":   {"2030", "2030-01-01 12:00:00Z", "1893456000"},
		"skt":  {"now"},
		"ske":  {"never"},
		"sks":  {"q"},
		"spr":  {"http", "HTTPS"},
		"sip":  {"host", "192.0.2.0/24", "192.0.2.1-", "192.0.2.9-192.0.2.1", "192.0.2.1-2001:db8::1", "fe80::1%eth0"},
		"sig":  {"AAAA", delegated["sig"] + " "},
		"scid": {strings.Repeat("x", 129)},
		"rscd": {"a\rb", "a\x00", "a\x7f"},
	} {
		for _, value := range values {
			check(with(delegated, name, value), name)
		}
	}
	check(with(service, "sdd", "1"), "sdd")
	check(with(service, "scid", "x"), "does not sign scid")
	check(with(delegated, "sv", "2019-12-12"), "does not sign scid")
}

// byHand signs what no SDK would, as a service SAS of 2020-12-06.
func byHand(key []byte, resource, fields string) map[string]string {
	q := queryOf(fields + "&sp=r&se=2031-01-01&sr=c&sv=2020-12-06")
	mac := hmac.New(sha256.New, key)
	mac.Write([]byte(strings.Join([]string{q["sp"], q["st"], q["se"], "/blob/" + resource, "", q["sip"], q["spr"], q["sv"], q["sr"], "\n\n\n\n\n\n"}, "\n")))
	return with(q, "sig", base64.StdEncoding.EncodeToString(mac.Sum(nil)))
}

func TestTheRootDirectory(t *testing.T) {
	wantScope(t, byHand(key, "account/box", "sr=d&sdd=0"), "box/a", "box")
	wantScope(t, byHand(key, "account/box/", "sr=d&sdd=0"), "box/a", "box")
	for path, want := range map[string]string{"box": "box", "box/": "box", "box/a": "", "box//": ""} {
		wantScope(t, byHand(key, "account/box/", "sr=b"), path, want)
	}
}

func TestAVersionFromTheFutureTakesTheNewestLayout(t *testing.T) {
	forBothKinds(t, func(t *testing.T, delegated bool) {
		wantScope(t, sign(t, delegated, signed{Version: "2099-01-01"}), "box", "box")
	})
}

func TestNoTextHasTwoReadings(t *testing.T) {
	wantScope(t, sign(t, false, signed{BlobName: "a\nb"}), "box/a\nb", "")
	wantScope(t, sign(t, false, signed{Directory: "a\nb"}), "box/a\nb/c", "")
	wantScope(t, sign(t, false, signed{Directory: "a//b"}), "box/a//b/c", "")
	request := requestFor("a/b")
	request.Accounts = []string{"account/box"}
	if _, err := verify(sign(t, false, signed{BlobName: "a/b"}), request); !errors.Is(err, ErrSignature) {
		t.Errorf("an account with a slash: %v", err)
	}
}

func TestAnotherKeyOrAccountDoesNotMatch(t *testing.T) {
	wantScope(t, byHand([]byte("another"), "account/box", ""), "box", "")
	wantScope(t, byHand(key, "stranger/box", ""), "box", "")
	token, err := Parse(byHand(nil, "account/box", ""))
	must(t, err)
	if _, err := token.Verify(nil, requestFor("box")); !errors.Is(err, ErrSignature) {
		t.Errorf("an empty key: %v", err)
	}
}

func TestPeriods(t *testing.T) {
	check := func(query map[string]string, at time.Time, want string) {
		t.Helper()
		request := requestFor("box")
		request.Now = at
		if _, err := verify(query, request); (err == nil) != (want == "") || err != nil && !strings.Contains(err.Error(), want) {
			t.Errorf("%v at %v: got %v, want %q", query, at, err, want)
		}
	}
	midnight := now.Add(-12 * time.Hour)
	for text, at := range map[string]time.Time{
		"2030-01-01": midnight, "2030-01-01T12:00Z": now, "2030-01-01T12:00:00Z": now, "2030-01-01T12:00": now, "2030-01-01T12:00:00": now,
		"2030-01-01T13:30+01:30": now, "2030-01-01T07:00:00-05:00": now, "2030-01-01T12:00:00.0000001Z": now.Add(100),
	} {
		starts, ends := byHand(key, "account/box", "st="+url.QueryEscape(text)), byHand(key, "account/box", "se="+url.QueryEscape(text))
		check(starts, at.Add(-1), "the SAS is not valid until")
		check(starts, at, "")
		check(ends, at.Add(-1), "")
		check(ends, at, "the SAS expired")
	}
	check(byHand(key, "account/box", "se=0001-01-01"), now, "the SAS expired")
	longer := sign(t, true, signed{ExpiryTime: now.AddDate(1, 0, 0)})
	check(longer, midnight.Add(-1), "key is not valid until")
	check(longer, midnight, "")
	check(longer, midnight.AddDate(0, 0, 1), "key expired")
}

func TestProtocolsAndAddresses(t *testing.T) {
	const span = "sip=192.0.2.1-192.0.2.9"
	for _, c := range []struct {
		fields, client string
		want           error
	}{
		{"", "", nil},
		{"spr=https,http", "", nil},
		{"spr=https", "", ErrProtocol},
		{"sip=192.0.2.1", "192.0.2.1", nil},
		{"sip=192.0.2.1", "192.0.2.2", ErrSourceIP},
		{"sip=::ffff:192.0.2.1", "192.0.2.1", nil},
		{"sip=fe80::1", "fe80::1%eth0", nil},
		{span, "192.0.2.1", nil},
		{span, "::ffff:192.0.2.9", nil},
		{span, "192.0.2.0", ErrSourceIP},
		{span, "192.0.2.10", ErrSourceIP},
		{span, "::192.0.2.5", ErrSourceIP},
		{"sip=0.0.0.0-255.255.255.255", "", ErrSourceIP},
	} {
		request := requestFor("box")
		request.TLS = false
		request.Client, _ = netip.ParseAddr(c.client)
		if _, err := verify(byHand(key, "account/box", c.fields), request); !errors.Is(err, c.want) {
			t.Errorf("%s from %q: got %v, want %v", c.fields, c.client, err, c.want)
		}
	}
}

// Whatever verifies is one of the seeds, with the fields and the scope that were signed.
func FuzzParseAndVerify(f *testing.F) {
	type seed struct {
		query map[string]string
		scope string
	}
	seeds := map[string]seed{}
	for _, delegated := range []bool{false, true} {
		for _, s := range []seed{
			{signAll(f, delegated), "box/a/b"},
			{sign(f, delegated, signed{Directory: "/a/"}), "box/a"},
			{sign(f, delegated, signed{BlobName: "a/b"}), "box/a/b"},
			{sign(f, delegated, signed{}), "box"},
		} {
			token, err := Parse(s.query)
			must(f, err)
			seeds[string(token.signature)] = s
			values := url.Values{}
			for name, value := range s.query {
				values.Set(name, value)
			}
			f.Add(values.Encode(), "box/a/b")
		}
	}
	f.Fuzz(func(t *testing.T, encoded, path string) {
		query := queryOf(encoded)
		scope, err := verify(query, requestFor(path))
		if err != nil {
			if !errors.Is(err, fault.BadSignature) || scope != "" {
				t.Fatalf("got %q, %v", scope, err)
			}
			return
		}
		token, _ := Parse(query)
		original := seeds[string(token.signature)]
		if scope != original.scope || path != scope && (!token.Subtree || !strings.HasPrefix(path, scope+"/")) {
			t.Errorf("a SAS for %q covers %q as %q", original.scope, path, scope)
		}
		for _, name := range signedParameters {
			if query[name] != original.query[name] {
				t.Errorf("%s was changed", name)
			}
		}
	})
}
