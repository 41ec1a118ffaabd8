package s3

import (
	"context"
	"errors"
	"net/http"

	"github.com/aws/smithy-go"
	smithyhttp "github.com/aws/smithy-go/transport/http"

	"lakegate/internal/fault"
	"lakegate/internal/object"
	"lakegate/internal/store"
)

var errorsByCode = map[string]error{
	"NoSuchKey":                  object.ErrNotFound,
	"NoSuchUpload":               store.ErrNoSuchUpload,
	"InvalidPart":                store.ErrInvalidPart,
	"InvalidPartNumber":          store.ErrNoSuchPart,
	"EntityTooSmall":             fault.New(fault.PartTooSmall, "a part is smaller than the store allows"),
	"EntityTooLarge":             fault.New(fault.TooLarge, "the object is larger than the store allows"),
	"MetadataTooLarge":           fault.New(fault.MetadataTooBig, "the metadata is larger than the store allows"),
	"ConditionalRequestConflict": fault.New(fault.ConditionRace, "another write to this key is under way; try again"),
	"KeyTooLongError":            errNameTooLong,

	"XMinioInvalidObjectName":       errInvalidName,
	"XMinioInvalidResourceName":     errInvalidName,
	"XMinioObjectExistsAsDirectory": store.ErrNameConflict,
	"XMinioParentIsObject":          store.ErrNameConflict,
	"ExistingObjectIsDirectory":     store.ErrNameConflict,
	"ObjectParentIsFile":            store.ErrNameConflict,
}

var (
	errNameTooLong = fault.New(fault.NameTooLong, "the name is longer than the store allows")
	errInvalidName = fault.New(fault.InvalidName, "the store does not take this name")
)

// classify gives an error of the SDK its kind. The store's own words can name
// the bucket or the stored key, so they are kept for the log alone.
func classify(err error) error {
	if err == nil || errors.Is(err, context.Canceled) {
		return err
	}
	code := codeOf(err)
	if known := errorsByCode[code]; known != nil {
		return known
	}
	switch status := statusOf(err); {
	case code == "NoSuchBucket":
		return fault.Wrap(fault.StoreGone, err, "the store's bucket does not exist")
	case code == "XMinioStorageFull", status == http.StatusInsufficientStorage:
		return fault.Wrap(fault.StoreFull, err, "the store is full")
	case code == "SlowDown", status == http.StatusTooManyRequests:
		return throttled(err)
	case status == http.StatusNotFound:
		return object.ErrNotFound
	case status == http.StatusPreconditionFailed:
		return object.ErrCondition
	case status == http.StatusRequestedRangeNotSatisfiable:
		return object.ErrRange
	case status == http.StatusForbidden, status == http.StatusUnauthorized:
		return fault.Wrap(fault.StoreRefused, err, "the store refused the gateway's credential")
	case status == http.StatusNotImplemented:
		return fault.Wrap(fault.Unsupported, err, "the store does not implement this request")
	case status == http.StatusBadRequest && code != "RequestTimeout" && code != "ExpiredToken":
		return fault.Wrap(fault.Invalid, err, "the store refused the request as %s", code)
	}
	return fault.Wrap(fault.Unavailable, err, "the store did not answer as it should")
}

func codeOf(err error) string {
	if api, ok := errors.AsType[smithy.APIError](err); ok {
		return api.ErrorCode()
	}
	return ""
}

func throttled(err error) error {
	return fault.Wrap(fault.Throttled, err, "the store asks for fewer requests")
}

func statusOf(err error) int {
	if response, ok := errors.AsType[*smithyhttp.ResponseError](err); ok && response.Response != nil && response.Response.Response != nil {
		return response.HTTPStatusCode()
	}
	return 0
}

// isAbsent reports whether a classified error means that nothing has the name.
// Nothing has a name that the store cannot hold.
func isAbsent(err error) bool {
	return errors.Is(err, fault.NotFound) || errors.Is(err, fault.InvalidName) ||
		errors.Is(err, fault.NameTooLong) || errors.Is(err, fault.NameConflict)
}
