package rest

import (
	"cmp"
	"errors"
	"fmt"
	"net/http"

	"lakegate/internal/audit"
	"lakegate/internal/fault"
	"lakegate/internal/jsonfile"
	"lakegate/internal/lake"
	"lakegate/internal/policyedit"
)

// An apiError is Fabric's error body.
type apiError struct {
	status      int
	Code        string   `json:"errorCode"`
	Message     string   `json:"message"`
	RequestID   string   `json:"requestId,omitempty"`
	IsRetriable bool     `json:"isRetriable"`
	Details     []detail `json:"moreDetails,omitempty"`
}

// A detail is one fault or warning. File is "body" for a place in the request.
type detail struct {
	Code    string `json:"errorCode,omitempty"`
	Message string `json:"message"`
	File    string `json:"file,omitempty"`
	Line    int    `json:"line,omitempty"`
	Column  int    `json:"column,omitempty"`
}

const bodyName = "body"

func (e *apiError) Error() string { return e.Code + ": " + e.Message }

func refusal(status int, code, format string, args ...any) error {
	return &apiError{status: status, Code: code, Message: fmt.Sprintf(format, args...)}
}

func badParameter(format string, args ...any) error {
	return refusal(http.StatusBadRequest, "InvalidParameter", format, args...)
}

const invalidBody = "RequestBodyValidationFailed"

func badBody(format string, args ...any) error {
	return refusal(http.StatusBadRequest, invalidBody, format, args...)
}

func detailsOf(problems []jsonfile.Problem, code string) []detail {
	details := make([]detail, len(problems))
	for i, p := range problems {
		details[i] = detail{code, p.Message, p.File, p.Line, p.Column}
	}
	return details
}

func invalid(problems []jsonfile.Problem) error {
	message := problems[0].Message
	if len(problems) > 1 {
		message += fmt.Sprintf(" (moreDetails has all %d faults)", len(problems))
	}
	return &apiError{status: http.StatusBadRequest, Code: invalidBody, Message: message, Details: detailsOf(problems, "InvalidInput")}
}

// deny audits a refusal, and returns it.
func (c *call) deny(format string, args ...any) error {
	reason := fmt.Sprintf(format, args...)
	entry := audit.Entry{Action: "administer", Path: cmp.Or(c.subject, c.r.URL.Path), Rule: "insufficient-privileges", Reason: reason}
	return cmp.Or(c.session.Record(entry), refusal(http.StatusForbidden, "InsufficientPrivileges", "%s", reason))
}

var replies = map[fault.Kind]apiError{
	fault.Unauthenticated: {status: http.StatusUnauthorized, Code: "Unauthorized"},
	fault.Denied:          {status: http.StatusForbidden, Code: "InsufficientPrivileges"},
	fault.Invalid:         {status: http.StatusBadRequest, Code: "InvalidRequest"},
	fault.InvalidName:     {status: http.StatusBadRequest, Code: "InvalidRequest"},
	fault.NameTooLong:     {status: http.StatusBadRequest, Code: "InvalidRequest"},
	fault.Unsupported:     {status: http.StatusBadRequest, Code: "OperationNotSupported"},
	fault.NotFound:        {status: http.StatusNotFound, Code: "EntityNotFound"},
	fault.NoSuchBucket:    {status: http.StatusNotFound, Code: "WorkspaceNotFound"},
	fault.Unavailable:     {status: http.StatusServiceUnavailable, Code: "ServiceUnavailable", IsRetriable: true},
	fault.Throttled:       {status: http.StatusServiceUnavailable, Code: "ServiceUnavailable", IsRetriable: true},
	fault.StoreGone:       {status: http.StatusServiceUnavailable, Code: "ServiceUnavailable", IsRetriable: true},
	fault.StoreRefused:    {status: http.StatusServiceUnavailable, Code: "ServiceUnavailable", IsRetriable: true},
}

// translate returns what the client is told of an error, and logs what only the operator may see.
func (c *call) translate(err error) apiError {
	if known, ok := errors.AsType[*apiError](err); ok {
		return *known
	}
	kind, message := fault.Public(err)
	failure, known := replies[kind]
	switch {
	case errors.Is(err, policyedit.ErrFaulty):
		failure = apiError{status: http.StatusConflict, Code: "PolicyFilesInvalid"}
	case errors.Is(err, lake.ErrExpired):
		failure.Code = "TokenExpired"
	case !known:
		failure = apiError{status: http.StatusInternalServerError, Code: "UnknownError"}
	}
	if failure.Message = message; err.Error() != message && c.context().Err() == nil {
		c.api.Log.Error("request failed", "requestId", c.id, "operation", c.route.name, "path", c.r.URL.Path, "error", err)
	}
	return failure
}

func (c *call) fail(err error) {
	failure := c.translate(err)
	failure.RequestID = c.id
	c.w.Header().Set("X-Ms-Public-Api-Error-Code", failure.Code)
	switch failure.status {
	case http.StatusUnauthorized:
		c.w.Header().Set("WWW-Authenticate", `Bearer error="invalid_token"`)
	case http.StatusNotModified:
		c.w.WriteHeader(failure.status)
		return
	}
	_ = c.reply(failure.status, failure) // it holds only text and numbers
}
