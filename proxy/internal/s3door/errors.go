package s3door

import (
	"encoding/xml"
	"errors"
	"fmt"
	"net/http"

	"lakegate/internal/auth/sigv4"
	"lakegate/internal/fault"
	"lakegate/internal/lake"
)

// An apiError is a refusal under S3's own status and code.
type apiError = sigv4.Error

func refusal(status int, code, format string, args ...any) error {
	return &apiError{Status: status, Code: code, Message: fmt.Sprintf(format, args...)}
}

func badRequest(code, format string, args ...any) error {
	return refusal(http.StatusBadRequest, code, format, args...)
}

func invalidArgument(format string, args ...any) error {
	return badRequest("InvalidArgument", format, args...)
}

func notImplemented(format string, args ...any) error {
	return refusal(http.StatusNotImplemented, "NotImplemented", format, args...)
}

// Clients retry a 500 and a 503 at length, so those are for what may pass.
var replies = map[fault.Kind]apiError{
	fault.Unavailable:  {Status: http.StatusServiceUnavailable, Code: "ServiceUnavailable"},
	fault.StoreGone:    {Status: http.StatusServiceUnavailable, Code: "ServiceUnavailable"},
	fault.StoreRefused: {Status: http.StatusServiceUnavailable, Code: "ServiceUnavailable"},
	fault.Throttled:    {Status: http.StatusServiceUnavailable, Code: "SlowDown"},
	fault.StoreFull:    {Status: http.StatusInsufficientStorage, Code: "InsufficientStorage"},

	fault.Unauthenticated: {Status: http.StatusBadRequest, Code: "InvalidToken"},

	fault.Denied:      {Status: http.StatusForbidden, Code: "AccessDenied"},
	fault.Invalid:     {Status: http.StatusBadRequest, Code: "InvalidRequest"},
	fault.Unsupported: {Status: http.StatusNotImplemented, Code: "NotImplemented"},

	fault.NoSuchBucket:    {Status: http.StatusNotFound, Code: "NoSuchBucket"},
	fault.BucketName:      {Status: http.StatusBadRequest, Code: "InvalidBucketName"},
	fault.BucketTaken:     {Status: http.StatusConflict, Code: "BucketAlreadyExists"},
	fault.BucketOwned:     {Status: http.StatusConflict, Code: "BucketAlreadyOwnedByYou"},
	fault.BucketNotEmpty:  {Status: http.StatusConflict, Code: "BucketNotEmpty"},
	fault.NotFound:        {Status: http.StatusNotFound, Code: "NoSuchKey"},
	fault.InvalidName:     {Status: http.StatusBadRequest, Code: "InvalidArgument"},
	fault.NameTooLong:     {Status: http.StatusBadRequest, Code: "KeyTooLongError"},
	fault.NameConflict:    {Status: http.StatusBadRequest, Code: "InvalidRequest"}, // delta-rs takes a 409 for "exists"
	fault.ConditionFailed: {Status: http.StatusPreconditionFailed, Code: "PreconditionFailed"},
	fault.SourceChanged:   {Status: http.StatusPreconditionFailed, Code: "PreconditionFailed"},
	fault.ConditionRace:   {Status: http.StatusConflict, Code: "ConditionalRequestConflict"},
	fault.NotModified:     {Status: http.StatusNotModified, Code: "NotModified"},
	fault.InvalidRange:    {Status: http.StatusRequestedRangeNotSatisfiable, Code: "InvalidRange"},
	fault.TooLarge:        {Status: http.StatusBadRequest, Code: "EntityTooLarge"},
	fault.MetadataTooBig:  {Status: http.StatusBadRequest, Code: "MetadataTooLarge"},
	fault.BadDigest:       {Status: http.StatusBadRequest, Code: "BadDigest"},

	fault.LeaseMissing: {Status: http.StatusConflict, Code: "OperationAborted"},

	fault.NoSuchUpload: {Status: http.StatusNotFound, Code: "NoSuchUpload"},
	fault.NoSuchPart:   {Status: http.StatusRequestedRangeNotSatisfiable, Code: "InvalidPartNumber"},
	fault.InvalidPart:  {Status: http.StatusBadRequest, Code: "InvalidPart"},
	fault.PartOrder:    {Status: http.StatusBadRequest, Code: "InvalidPartOrder"},
	fault.PartTooSmall: {Status: http.StatusBadRequest, Code: "EntityTooSmall"},
}

// translate returns what the client is told of an error, and logs what only the operator may see.
func (c *call) translate(err error) apiError {
	if known, ok := errors.AsType[*apiError](err); ok {
		return *known
	}
	kind, message := fault.Public(err)
	reply, known := replies[kind]
	if !known {
		reply = apiError{Status: http.StatusInternalServerError, Code: "InternalError"}
	}
	if errors.Is(err, lake.ErrExpired) {
		reply.Code = "ExpiredToken"
	}
	reply.Message = message
	if hasMoreToSay := err.Error() != message || reply.Status >= http.StatusInternalServerError; hasMoreToSay {
		c.logFailure(err)
	}
	return reply
}

func (c *call) logFailure(err error) {
	if c.context().Err() == nil { // or else the client has left, which is the cause
		c.log.Error("request failed", "requestId", c.id, "operation", c.operation, "path", c.resource, "error", err)
	}
}

func (c *call) fail(err error) {
	reply := c.translate(err)
	if c.r.Method == http.MethodHead || reply.Status == http.StatusNotModified {
		c.w.WriteHeader(reply.Status)
		return
	}
	_ = c.replyAround(reply.Status, struct {
		XMLName    xml.Name `xml:"Error"`
		Code       string
		Message    string
		BucketName string `xml:",omitempty"`
		Key        string `xml:",omitempty"`
		Resource   string
		RequestID  string `xml:"RequestId"`
	}{Code: reply.Code, Message: reply.Message, BucketName: c.bucketName(), Key: c.key(), Resource: "/" + c.resource, RequestID: c.id}, nil)
}
