package sigv4

import (
	"cmp"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"time"
)

// A claim is what a request says about its own signature.
type claim struct {
	keyID, scope string
	headers      []string
	signature    string
	signedAt     time.Time
	contentHash  string

	presigned bool
	lifetime  time.Duration
}

const (
	signatureParameter = "X-Amz-Signature"
	tokenName          = "X-Amz-Security-Token" //nolint:gosec // a header's name
	maxSignedHeaders   = 512
)

// IsParameter reports whether a query parameter is part of a presigned URL's signature.
func IsParameter(name string) bool {
	switch name {
	case "X-Amz-Algorithm", "X-Amz-Credential", "X-Amz-Date", "X-Amz-Expires", "X-Amz-SignedHeaders", signatureParameter:
		return true
	}
	return false
}

// SessionToken returns the token that goes with a temporary key, or "". Verify
// makes sure that the signature covers it, but not what it says.
func SessionToken(r *http.Request, query url.Values) string {
	return cmp.Or(r.Header.Get(tokenName), query.Get(tokenName))
}

func parseClaim(r *http.Request, query url.Values) (*claim, error) {
	authorization := r.Header.Get("Authorization")
	presigned := query.Has("X-Amz-Algorithm") || query.Has(signatureParameter) || query.Has("X-Amz-Credential")
	switch {
	case strings.HasPrefix(authorization, "AWS "), query.Has("AWSAccessKeyId"):
		return nil, malformed("InvalidRequest", `Signature Version 2 is not supported; use AWS4-HMAC-SHA256. In boto3 set Config(signature_version="s3v4"), `+
			`for the AWS CLI run "aws configure set s3.signature_version s3v4", and in S3A unset fs.s3a.signing-algorithm`)
	case presigned && authorization != "", len(r.Header.Values("Authorization")) > 1:
		return nil, malformed("InvalidArgument", "a request takes one signature, in the Authorization header or in the query")
	case len(r.Header.Values(tokenName))+len(query[tokenName]) > 1:
		return nil, malformed("InvalidToken", "a request takes one session token, in a header or in the query")
	case presigned:
		return parseQueryClaim(r.Header, query)
	case authorization == "":
		return nil, forbidden("AccessDenied", "the request is not signed")
	}
	return parseHeaderClaim(r.Header, authorization)
}

func parseHeaderClaim(header http.Header, authorization string) (*claim, error) {
	const code = "AuthorizationHeaderMalformed"
	list, ok := strings.CutPrefix(authorization, algorithm+" ")
	if !ok {
		return nil, malformed("InvalidArgument", "the only supported type of authorization is %s", algorithm)
	}
	fields := map[string]string{}
	for field := range strings.SplitSeq(list, ",") {
		name, value, _ := strings.Cut(strings.TrimSpace(field), "=")
		fields[name] = value
	}
	c := &claim{contentHash: cmp.Or(header.Get(contentHashHeader), emptyHash)}
	var err error
	if c.signedAt, err = requestTime(header); err != nil {
		return nil, forbidden("AccessDenied", "a signed request needs a valid x-amz-date or Date header")
	}
	return c, c.fill(code, fields["Credential"], fields["SignedHeaders"], fields["Signature"])
}

func requestTime(header http.Header) (time.Time, error) {
	text := cmp.Or(header.Get("X-Amz-Date"), header.Get("Date"))
	if at, err := time.Parse(timeFormat, text); err == nil {
		return at, nil
	}
	if at, err := time.Parse(time.RFC1123Z, text); err == nil {
		return at, nil
	}
	return http.ParseTime(text)
}

func parseQueryClaim(header http.Header, query url.Values) (*claim, error) {
	const code = "AuthorizationQueryParametersError"
	if query.Get("X-Amz-Algorithm") != algorithm {
		return nil, malformed(code, "X-Amz-Algorithm must be %s", algorithm)
	}
	seconds, err := strconv.Atoi(query.Get("X-Amz-Expires"))
	if err != nil || seconds < 0 || seconds > int(maxLifetime.Seconds()) {
		return nil, malformed(code, "X-Amz-Expires must be a number of seconds, up to a week")
	}
	c := &claim{
		presigned: true, lifetime: time.Duration(seconds) * time.Second,
		contentHash: cmp.Or(header.Get(contentHashHeader), query.Get("X-Amz-Content-Sha256"), unsignedPayload),
	}
	if c.signedAt, err = time.Parse(timeFormat, query.Get("X-Amz-Date")); err != nil {
		return nil, malformed(code, "X-Amz-Date must have the form %s", timeFormat)
	}
	return c, c.fill(code, query.Get("X-Amz-Credential"), query.Get("X-Amz-SignedHeaders"), query.Get(signatureParameter))
}

// fill takes any region, since the gateway has none.
func (c *claim) fill(code, credential, headers, signature string) error {
	c.keyID, c.scope, _ = strings.Cut(credential, "/")
	scope := strings.Split(c.scope, "/")
	switch {
	case len(scope) != 4 || scope[2] != "s3" || scope[3] != "aws4_request":
		return malformed(code, "the credential must have the form KEY/DATE/REGION/s3/aws4_request")
	case scope[0] != c.signedAt.UTC().Format("20060102"):
		return malformed(code, "the credential's date is not the request's")
	case headers == "" || signature == "":
		return malformed(code, "the signed headers or the signature are missing")
	}
	c.headers, c.signature = strings.Split(headers, ";"), signature
	// A repeat would let a small request have a large header hashed over and over.
	if len(c.headers) > maxSignedHeaders || len(slices.Compact(slices.Sorted(strings.SplitSeq(strings.ToLower(headers), ";")))) < len(c.headers) {
		return malformed(code, "the signed headers must be at most %d, with none repeated", maxSignedHeaders)
	}
	return nil
}

// signedHashes returns what may stand for the body in the canonical request.
// Some presigners put the declared hash there, and most a placeholder.
func (c *claim) signedHashes() []string {
	if c.presigned && c.contentHash != unsignedPayload {
		return []string{unsignedPayload, c.contentHash}
	}
	return []string{c.contentHash}
}
