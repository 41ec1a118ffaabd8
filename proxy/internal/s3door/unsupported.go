package s3door

import (
	"maps"
	"slices"
	"strings"
)

// subresources names, by query parameter, what S3 has and the gateway has at most in part.
var subresources = map[string]string{
	"accelerate": "AccelerateConfiguration", "acl": "Acl", "analytics": "AnalyticsConfiguration", "cors": "Cors",
	"encryption": "Encryption", "intelligent-tiering": "IntelligentTieringConfiguration",
	"inventory": "InventoryConfiguration", "legal-hold": "LegalHold", "lifecycle": "LifecycleConfiguration",
	"logging": "Logging", "metrics": "MetricsConfiguration", "notification": "NotificationConfiguration",
	"object-lock": "ObjectLockConfiguration", "ownershipControls": "OwnershipControls", "policy": "Policy",
	"policyStatus": "PolicyStatus", "publicAccessBlock": "PublicAccessBlock", "replication": "Replication",
	"requestPayment": "RequestPayment", "retention": "Retention", "tagging": "Tagging", "torrent": "Torrent",
	"versioning": "Versioning", "website": "Website",
}

// wholeNames is subresources for the operations whose names follow no pattern.
var wholeNames = map[string]string{
	"restore": "RestoreObject", "select": "SelectObjectContent", "renameObject": "RenameObject", "session": "CreateSession",
}

// unsupportedName returns the name of the S3 operation that a call asks for, if the gateway lacks it.
func unsupportedName(c *call) string {
	if len(c.query) == 0 {
		return ""
	}
	method := c.r.Method
	prefix := method[:1] + strings.ToLower(method[1:]) + [...]string{"", "Bucket", "Object"}[c.level()]
	for _, parameter := range slices.Sorted(maps.Keys(c.query)) {
		switch {
		case subresources[parameter] != "":
			return prefix + subresources[parameter] + " (?" + parameter + ")"
		case wholeNames[parameter] != "":
			return wholeNames[parameter] + " (?" + parameter + ")"
		}
	}
	return ""
}

func refused(name string) operation {
	return operation{name: name, serve: func(*call) error { return notImplemented("%s is not implemented", name) }}
}

// harmlessHeaders are the x-amz- headers that every operation may carry. Those
// with values are harmless only with one of them: they ask for what is so anyway.
var harmlessHeaders = map[string][]string{
	"x-amz-date": nil, "x-amz-content-sha256": nil, "x-amz-security-token": nil, "x-amz-user-agent": nil,
	"x-amz-api-version": nil, "x-amz-te": nil, "x-amz-request-payer": nil, "x-amz-optional-object-attributes": nil,
	"x-amz-expected-bucket-owner": nil, "x-amz-source-expected-bucket-owner": nil, "x-amz-bypass-governance-retention": nil,
	"x-amz-decoded-content-length": nil, "x-amz-trailer": nil, "x-amz-sdk-checksum-algorithm": nil,
	"x-amz-checksum-algorithm": nil, "x-amz-checksum-type": nil, "x-amz-checksum-mode": nil,
	"x-amz-checksum-crc32": nil, "x-amz-checksum-crc32c": nil, "x-amz-checksum-crc64nvme": nil,
	"x-amz-checksum-sha1": nil, "x-amz-checksum-sha256": nil,
	"x-amz-metadata-directive": nil, "x-amz-tagging-directive": nil, "x-amz-mp-object-size": nil,
	"x-amz-object-attributes": nil, "x-amz-max-parts": nil, "x-amz-part-number-marker": nil,

	"x-amz-acl":                        {"", "private", "bucket-owner-full-control", "bucket-owner-read"},
	"x-amz-storage-class":              {"", storageClass},
	"x-amz-tagging":                    {""},
	"x-amz-bucket-object-lock-enabled": {"false"},
	"x-amz-object-ownership":           {"BucketOwnerEnforced"},
}

var copyHeaders = []string{
	"x-amz-copy-source", "x-amz-copy-source-range", "x-amz-copy-source-if-match", "x-amz-copy-source-if-none-match",
	"x-amz-copy-source-if-modified-since", "x-amz-copy-source-if-unmodified-since",
}

// checkSupported refuses a parameter or a header that the operation would ignore.
func (op operation) checkSupported(c *call) error {
	if op.method == "" {
		return nil // it is refused as a whole
	}
	for name := range c.query {
		// As on S3, a name that starts with "x-" is the client's own.
		if name != op.selector && !slices.Contains(op.parameters, name) && !strings.HasPrefix(strings.ToLower(name), "x-") {
			return notImplemented("%s with the query parameter %q is not implemented", op.name, name)
		}
	}
	for name := range c.header {
		name = strings.ToLower(name)
		if !isAmazonHeader(name) || strings.HasPrefix(name, metadataPrefix) || op.copies && slices.Contains(copyHeaders, name) {
			continue
		}
		values, known := harmlessHeaders[name]
		if !known {
			return notImplemented("%s with the header %s is not implemented", op.name, name)
		}
		if value := c.header.Get(name); values != nil && !slices.ContainsFunc(values, func(v string) bool { return strings.EqualFold(v, value) }) {
			return notImplemented("%s with %s: %s is not implemented", op.name, name, value)
		}
	}
	return checkVersion(c.query.Get("versionId"))
}
