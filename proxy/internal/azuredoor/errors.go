package azuredoor

import (
	"cmp"
	"encoding/json"
	"encoding/xml"
	"errors"
	"fmt"
	"net/http"
	"strconv"

	"lakegate/internal/fault"
	"lakegate/internal/lake"
)

// An apiError is a refusal under Azure's own status and code. Clients go by both.
type apiError struct {
	status  int
	code    string
	message string
}

func (e *apiError) Error() string { return e.code + ": " + e.message }

func refusal(status int, code, format string, args ...any) error {
	return &apiError{status, code, fmt.Sprintf(format, args...)}
}

func badParameter(format string, args ...any) error {
	return refusal(http.StatusBadRequest, "InvalidQueryParameterValue", format, args...)
}

func badHeader(format string, args ...any) error {
	return refusal(http.StatusBadRequest, "InvalidHeaderValue", format, args...)
}

// unsupported is a 400 and not a 501, since some clients retry any 5xx for minutes.
func unsupported(format string, args ...any) error {
	return refusal(http.StatusBadRequest, "UnsupportedOperation", format, args...)
}

// A reply has the code of DFS, and that of Blob if it differs.
type reply struct {
	status    int
	dfs, blob string
}

var replies = map[fault.Kind]reply{
	fault.Unavailable:  {http.StatusServiceUnavailable, "ServerBusy", ""},
	fault.StoreGone:    {http.StatusServiceUnavailable, "ServerBusy", ""},
	fault.StoreRefused: {http.StatusServiceUnavailable, "ServerBusy", ""},
	fault.Throttled:    {http.StatusServiceUnavailable, "ServerBusy", ""},
	fault.StoreFull:    {http.StatusInsufficientStorage, "InsufficientStorage", ""},

	fault.Unauthenticated: {http.StatusUnauthorized, "InvalidAuthenticationInfo", ""},
	fault.BadSignature:    {http.StatusForbidden, "AuthenticationFailed", ""},
	fault.Denied:          {http.StatusForbidden, "AuthorizationPermissionMismatch", ""},
	fault.Invalid:         {http.StatusBadRequest, "InvalidInput", ""},
	fault.Unsupported:     {http.StatusBadRequest, "UnsupportedOperation", ""},

	fault.NoSuchBucket:   {http.StatusNotFound, "FilesystemNotFound", "ContainerNotFound"},
	fault.BucketName:     {http.StatusBadRequest, "InvalidResourceName", ""},
	fault.BucketTaken:    {http.StatusConflict, "FilesystemAlreadyExists", "ContainerAlreadyExists"},
	fault.BucketOwned:    {http.StatusConflict, "FilesystemAlreadyExists", "ContainerAlreadyExists"},
	fault.BucketNotEmpty: {http.StatusConflict, "DirectoryNotEmpty", ""},

	fault.NotFound:        {http.StatusNotFound, "PathNotFound", "BlobNotFound"},
	fault.InvalidName:     {http.StatusBadRequest, "InvalidResourceName", ""},
	fault.NameTooLong:     {http.StatusBadRequest, "OutOfRangeInput", ""},
	fault.NameConflict:    {http.StatusConflict, "PathConflict", ""},
	fault.ConditionFailed: {http.StatusPreconditionFailed, "ConditionNotMet", ""},
	fault.ConditionRace:   {http.StatusServiceUnavailable, "ServerBusy", ""},
	fault.NotModified:     {http.StatusNotModified, "ConditionNotMet", ""},
	fault.InvalidRange:    {http.StatusRequestedRangeNotSatisfiable, "InvalidRange", ""},
	fault.TooLarge:        {http.StatusRequestEntityTooLarge, "RequestBodyTooLarge", ""},
	fault.MetadataTooBig:  {http.StatusBadRequest, "MetadataTooLarge", ""},

	fault.FolderNotEmpty:  {http.StatusConflict, "DirectoryNotEmpty", "DirectoryIsNotEmpty"},
	fault.FolderExists:    {http.StatusConflict, "PathAlreadyExists", ""},
	fault.SourceChanged:   {http.StatusPreconditionFailed, "SourceConditionNotMet", ""},
	fault.SourceNotFound:  {http.StatusNotFound, "SourcePathNotFound", ""},
	fault.ParentNotFound:  {http.StatusNotFound, "RenameDestinationParentPathNotFound", ""},
	fault.IntoItself:      {http.StatusConflict, "InvalidRenameSourcePath", ""},
	fault.BoundToName:     {http.StatusForbidden, "OperationNotAllowedOnThePath", ""},
	fault.InvalidPosition: {http.StatusBadRequest, "InvalidFlushPosition", ""},
	fault.InvalidBlocks:   {http.StatusBadRequest, "InvalidBlockList", ""},
	fault.InvalidACL:      {http.StatusBadRequest, "InvalidAccessControlList", ""},

	fault.LeaseMissing:  {http.StatusPreconditionFailed, "LeaseIdMissing", ""},
	fault.LeaseMismatch: {http.StatusPreconditionFailed, "LeaseIdMismatch", "LeaseIdMismatchWithBlobOperation"},
	fault.LeaseAbsent:   {http.StatusPreconditionFailed, "LeaseNotPresent", "LeaseNotPresentWithBlobOperation"},
	fault.LeaseTaken:    {http.StatusConflict, "LeaseAlreadyPresent", ""},
	fault.LeaseNotHeld:  {http.StatusConflict, "LeaseIdMismatchWithLeaseOperation", ""},
}

func (c *call) code(r reply) string {
	if c.dfs {
		return r.dfs
	}
	return cmp.Or(r.blob, r.dfs)
}

// ifExists turns the failure of a create-if-absent into Azure's 409. Hadoop and
// delta-rs take only that for "it exists", and Delta's commits rest on it.
func (c *call) ifExists(err error) error {
	if conflict, ok := errors.AsType[lake.ConflictError](err); ok {
		c.set("x-ms-existing-resource-type", resourceType(conflict.IsFolder))
	}
	if errors.Is(err, fault.ConditionFailed) && c.header("If-None-Match") == "*" {
		return refusal(http.StatusConflict, c.code(reply{dfs: "PathAlreadyExists", blob: "BlobAlreadyExists"}), "the path exists already")
	}
	if errors.Is(err, fault.NotFound) && c.header("If-Match") != "" {
		return fault.New(fault.ConditionFailed, "there is nothing at the path for If-Match to match")
	}
	return err
}

// translate returns what the client is told of an error, and logs what only the operator may see.
func (c *call) translate(err error) apiError {
	if known, ok := errors.AsType[*apiError](err); ok {
		return *known
	}
	kind, message := fault.Public(err)
	r, known := replies[kind]
	if !known {
		r = reply{status: http.StatusInternalServerError, dfs: "InternalError"}
	}
	if hasMoreToSay := err.Error() != message || r.status >= http.StatusInternalServerError; hasMoreToSay {
		c.logFailure(err)
	}
	return apiError{r.status, c.code(r), message}
}

func (c *call) logFailure(err error) {
	if c.context().Err() == nil { // or else the client has left, which is the cause
		c.door.Log.Error("request failed", "requestId", c.id, "operation", c.operation, "path", c.r.URL.Path, "error", err)
	}
}

func (c *call) fail(err error) {
	failure := c.translate(err)
	c.set("x-ms-error-code", failure.code)
	if failure.status == http.StatusUnauthorized {
		// Azure's SDKs follow a challenge that names an authority, and there is no one such here.
		c.set("WWW-Authenticate", `Bearer error="invalid_token"`)
	}
	switch {
	case c.r.Method == http.MethodHead || failure.status == http.StatusNotModified:
		c.w.WriteHeader(failure.status)
	case c.dfs:
		_ = c.replyJSON(failure.status, map[string]any{"error": map[string]string{"code": failure.code, "message": failure.message}})
	default:
		_ = c.replyXML(failure.status, struct {
			XMLName       xml.Name `xml:"Error"`
			Code, Message string
		}{Code: failure.code, Message: failure.message})
	}
}

func (c *call) replyJSON(status int, document any) error {
	encoded, err := json.Marshal(document)
	if err == nil {
		c.send(status, "application/json;charset=utf-8", encoded)
	}
	return err
}

func (c *call) replyXML(status int, document any) error {
	encoded, err := xml.Marshal(document)
	if err == nil {
		c.send(status, "application/xml", append([]byte(xml.Header), encoded...))
	}
	return err
}

func (c *call) send(status int, contentType string, body []byte) {
	c.set("Content-Type", contentType)
	c.set("Content-Length", strconv.Itoa(len(body)))
	c.w.WriteHeader(status)
	_, _ = c.w.Write(body) // JSON, XML or multipart, under its own type
}
