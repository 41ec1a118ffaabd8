package azure

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"regexp"

	"github.com/Azure/azure-sdk-for-go/sdk/azcore"
	"github.com/Azure/azure-sdk-for-go/sdk/azidentity"

	"lakegate/internal/fault"
	"lakegate/internal/object"
	"lakegate/internal/store"
)

var (
	// errChanged means that a blob is no longer as it was just seen, so the step can be tried again.
	errChanged = fault.New(fault.ConditionRace, "another write to this key is under way; try again")
	// errBlocksGone means that another commit discarded the blocks that were staged.
	errBlocksGone = fault.New(fault.ConditionRace, "other writes to this key keep interrupting this one; try again")
	errNotEmpty   = fault.New(fault.NameConflict, "the folder is not empty")
	errTooMuch    = fault.New(fault.MetadataTooBig, "headers and metadata take more than the %d bytes that this store keeps", maxMetadata)
)

var errorsByCode = map[string]error{
	"BlobNotFound":         object.ErrNotFound,
	"PathNotFound":         object.ErrNotFound,
	"ConditionNotMet":      errChanged,
	"BlobAlreadyExists":    errChanged,
	"PathAlreadyExists":    errChanged,
	"InvalidBlockList":     errBlocksGone,
	"DirectoryIsNotEmpty":  errNotEmpty,
	"DirectoryNotEmpty":    errNotEmpty,
	"MetadataTooLarge":     errTooMuch,
	"PathConflict":         store.ErrNameConflict,
	"ResourceTypeMismatch": store.ErrNameConflict,
	"InvalidUri":           errInvalidName,
}

// classify gives an error of the SDK its kind. The SDK's own words hold the URL,
// and with it any SAS, so they are never passed on whole.
func classify(err error) error {
	if err == nil {
		return nil
	}
	if errors.Is(err, context.Canceled) {
		return context.Canceled
	}
	if failed, ok := errors.AsType[*azidentity.AuthenticationFailedError](err); ok && failed.RawResponse != nil && failed.RawResponse.StatusCode < 500 {
		return fault.Wrap(fault.StoreRefused, fmt.Errorf("the token endpoint answered %d", failed.RawResponse.StatusCode), "the store refused the gateway's credential")
	}
	response, ok := errors.AsType[*azcore.ResponseError](err)
	if !ok {
		return fault.Wrap(fault.Unavailable, withoutQueries(err), "the store did not answer as it should")
	}
	code, status := response.ErrorCode, response.StatusCode
	if known := errorsByCode[code]; known != nil {
		return known
	}
	cause := fmt.Errorf("status %d, code %q", status, code)
	switch {
	case code == "ContainerNotFound", code == "ContainerBeingDeleted":
		return fault.Wrap(fault.StoreGone, cause, "the store's container does not exist")
	case code == "ServerBusy", status == http.StatusTooManyRequests:
		return fault.Wrap(fault.Throttled, cause, "the store asks for fewer requests")
	case status == http.StatusForbidden, status == http.StatusUnauthorized:
		return fault.Wrap(fault.StoreRefused, cause, "the store refused the gateway's credential")
	case status == http.StatusRequestedRangeNotSatisfiable:
		return object.ErrRange
	case status == http.StatusPreconditionFailed && code == "":
		return errChanged
	case status == http.StatusBadRequest, status == http.StatusConflict, status == http.StatusPreconditionFailed:
		return fault.Wrap(fault.Invalid, cause, "the store refused the request as %s", code)
	}
	return fault.Wrap(fault.Unavailable, cause, "the store did not answer as it should")
}

var queryInText = regexp.MustCompile(`\?.*`)

// withoutQueries cuts each line of an error where a URL's query could begin.
func withoutQueries(err error) error {
	text := queryInText.ReplaceAllString(err.Error(), "")
	if failed, ok := errors.AsType[*url.Error](err); ok {
		text += ": " + queryInText.ReplaceAllString(failed.Err.Error(), "")
	}
	return errors.New(text)
}

// isAbsent reports whether a classified error means that nothing has the name.
// Nothing has a name that the store cannot hold.
func isAbsent(err error) bool {
	return errors.Is(err, fault.NotFound) || errors.Is(err, fault.InvalidName) || errors.Is(err, fault.NameConflict)
}
