// Package sharedkey verifies Azure Storage's Shared Key signature, with an access
// key's id as the account and its secret as the key.
package sharedkey

import (
	"cmp"
	"crypto/hmac"
	"crypto/sha256"
	"encoding/base64"
	"iter"
	"maps"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"time"

	"lakegate/internal/fault"
	"lakegate/internal/secret"
)

// Scheme begins the Authorization header.
const Scheme = "SharedKey "

const maxSkew = 15 * time.Minute

var errSignature = fault.New(fault.BadSignature, "the signature does not match; the account is an access key's id with its secret in base64 as the key, or a workspace's name with its accountKey")

// Account returns the account that a request claims to be signed by.
func Account(r *http.Request) (account, signature string) {
	credential, ok := strings.CutPrefix(r.Header.Get("Authorization"), Scheme)
	if colon := strings.LastIndexByte(credential, ':'); ok && colon >= 0 {
		return credential[:colon], credential[colon+1:]
	}
	return "", ""
}

// Verify checks a request's signature, which does not cover its body, and returns the key's id.
func Verify(r *http.Request, secretOf func(keyID string) (secret.Text, bool), now time.Time) (string, error) {
	account, encoded := Account(r)
	signature, err := base64.StdEncoding.DecodeString(encoded)
	key, known := secretOf(account)
	if err != nil || !known {
		return "", errSignature
	}
	signedAt, err := http.ParseTime(cmp.Or(r.Header.Get("X-Ms-Date"), r.Header.Get("Date")))
	if err != nil || now.Sub(signedAt).Abs() > maxSkew {
		return "", fault.New(fault.BadSignature, "x-ms-date must be within 15 minutes of the gateway's time, which is %s", now.UTC().Format(http.TimeFormat))
	}
	for text := range stringsToSign(r, account) {
		mac := hmac.New(sha256.New, []byte(key.Reveal()))
		if mac.Write([]byte(text)); hmac.Equal(mac.Sum(nil), signature) {
			return account, nil
		}
	}
	return "", errSignature
}

var standardHeaders = []string{
	"Content-Encoding", "Content-Language", "Content-Length", "Content-Md5", "Content-Type", "Date",
	"If-Modified-Since", "If-Match", "If-None-Match", "If-Unmodified-Since", "Range",
}

// stringsToSign yields the text as each known client builds it.
func stringsToSign(r *http.Request, account string) iter.Seq[string] {
	lines := append(make([]string, 0, len(standardHeaders)+2), r.Method)
	for _, name := range standardHeaders {
		value := r.Header.Get(name)
		if name == "Content-Length" && value == "0" || name == "Date" && r.Header.Get("X-Ms-Date") != "" {
			value = ""
		}
		lines = append(lines, value)
	}
	head, resource := strings.Join(append(lines, ""), "\n"), "/"+account+cmp.Or(r.URL.RawPath, r.URL.EscapedPath())
	return func(yield func(string) bool) {
		for _, withEmpty := range []bool{true, false} {
			for _, order := range []func(a, b string) int{strings.Compare, compareAsDotNet} {
				if !yield(head + ownHeaders(r.Header, order) + resource + parameters(r.URL.RawQuery, withEmpty)) {
					return
				}
			}
		}
	}
}

func ownHeaders(header http.Header, compare func(a, b string) int) string {
	var names []string
	for name := range header {
		if name = strings.ToLower(name); strings.HasPrefix(name, "x-ms-") {
			names = append(names, name)
		}
	}
	slices.SortFunc(names, compare)
	var text strings.Builder
	for _, name := range names {
		text.WriteString(name + ":" + strings.Join(header.Values(name), ",") + "\n")
	}
	return text.String()
}

// compareAsDotNet is the order of Azure itself, which its newer SDKs copy: a
// hyphen counts last, and an underscore goes before the digits.
func compareAsDotNet(a, b string) int {
	return cmp.Or(strings.Compare(weighed(a), weighed(b)), strings.Compare(b, a))
}

var weighed = strings.NewReplacer("-", "", "_", "!").Replace

// parameters can leave out those with no value, as Hadoop does. The door treats them as absent.
func parameters(rawQuery string, withEmpty bool) string {
	values := map[string][]string{}
	query, _ := url.ParseQuery(rawQuery) // the door refuses a malformed one
	for name, given := range query {
		if name = strings.ToLower(name); withEmpty || given[0] != "" || len(given) > 1 {
			values[name] = append(values[name], given...)
		}
	}
	var text strings.Builder
	for _, name := range slices.Sorted(maps.Keys(values)) {
		slices.Sort(values[name])
		text.WriteString("\n" + name + ":" + strings.Join(values[name], ","))
	}
	return text.String()
}
