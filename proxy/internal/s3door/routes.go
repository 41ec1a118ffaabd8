package s3door

import (
	"net/http"
	"slices"
	"strings"
)

// A level is what a request's path names.
type level int

const (
	onService level = iota
	onBucket
	onObject
)

// An operation is chosen by level, method and selector. It is served only if it
// understands all of the request, so that nothing asked for is silently left out.
type operation struct {
	name   string
	level  level
	method string
	// selector is a query parameter that must be present, and copies says whether x-amz-copy-source must.
	selector string
	copies   bool
	// parameters are the other query parameters that it takes.
	parameters []string
	serve      func(*call) error
}

var (
	listParameters = []string{"prefix", "delimiter", "encoding-type", "max-keys"}
	readParameters = []string{
		"versionId", "partNumber", "response-cache-control", "response-content-disposition",
		"response-content-encoding", "response-content-language", "response-content-type", "response-expires",
	}
)

const formUpload = "PostObject"

// operations lists those with a selector before those without.
var operations = []operation{
	{"ListBuckets", onService, http.MethodGet, "", false, []string{"prefix", "max-buckets", "continuation-token", "bucket-region"}, listBuckets},

	{"GetBucketLocation", onBucket, http.MethodGet, "location", false, nil, getBucketLocation},
	{"GetBucketVersioning", onBucket, http.MethodGet, "versioning", false, nil, getBucketVersioning},
	{"ListObjectVersions", onBucket, http.MethodGet, "versions", false, append([]string{"key-marker", "version-id-marker"}, listParameters...), listVersions},
	{"ListMultipartUploads", onBucket, http.MethodGet, "uploads", false, []string{"prefix", "delimiter", "encoding-type", "max-uploads", "key-marker", "upload-id-marker"}, listUploads},
	{"ListObjectsV2", onBucket, http.MethodGet, "list-type", false, append([]string{"continuation-token", "start-after", "fetch-owner"}, listParameters...), listObjectsV2},
	{"ListObjects", onBucket, http.MethodGet, "", false, append([]string{"marker"}, listParameters...), listObjects},
	{"HeadBucket", onBucket, http.MethodHead, "", false, nil, headBucket},
	{"CreateBucket", onBucket, http.MethodPut, "", false, nil, createBucket},
	{"DeleteBucket", onBucket, http.MethodDelete, "", false, nil, deleteBucket},
	{"DeleteObjects", onBucket, http.MethodPost, "delete", false, nil, deleteObjects},

	{"ListParts", onObject, http.MethodGet, "uploadId", false, []string{"max-parts", "part-number-marker", "encoding-type"}, listParts},
	{"GetObjectAttributes", onObject, http.MethodGet, "attributes", false, []string{"versionId"}, getObjectAttributes},
	{"GetObjectTagging", onObject, http.MethodGet, "tagging", false, []string{"versionId"}, getObjectTagging},
	{"GetObject", onObject, http.MethodGet, "", false, readParameters, getObject},
	{"HeadObject", onObject, http.MethodHead, "", false, readParameters, getObject},
	{"UploadPartCopy", onObject, http.MethodPut, "uploadId", true, []string{"partNumber"}, uploadPartCopy},
	{"UploadPart", onObject, http.MethodPut, "uploadId", false, []string{"partNumber"}, uploadPart},
	{"CopyObject", onObject, http.MethodPut, "", true, nil, copyObject},
	{"PutObject", onObject, http.MethodPut, "", false, nil, putObject},
	{"CreateMultipartUpload", onObject, http.MethodPost, "uploads", false, nil, createUpload},
	{"CompleteMultipartUpload", onObject, http.MethodPost, "uploadId", false, nil, completeUpload},
	{"AbortMultipartUpload", onObject, http.MethodDelete, "uploadId", false, nil, abortUpload},
	{"DeleteObject", onObject, http.MethodDelete, "", false, []string{"versionId"}, deleteObject},
}

func (c *call) level() level {
	switch {
	case c.resource == "":
		return onService
	case c.key() == "":
		return onBucket
	}
	return onObject
}

// route always returns an operation, which may be one that refuses.
func route(c *call) operation {
	_, copies := c.header[copySourceHeader]
	i := slices.IndexFunc(operations, func(op operation) bool {
		return op.level == c.level() && op.method == c.r.Method && (copies || !op.copies) &&
			(op.selector == "" || c.query.Has(op.selector))
	})
	if name := unsupportedName(c); name != "" && (i < 0 || operations[i].selector == "") {
		return refused(name)
	}
	switch {
	case i >= 0:
		return operations[i]
	case c.r.Method == http.MethodPost && strings.HasPrefix(c.header.Get("Content-Type"), "multipart/form-data"):
		return refused(formUpload)
	}
	return refused(c.r.Method + " on " + [...]string{"the service", "a bucket", "an object"}[c.level()])
}
