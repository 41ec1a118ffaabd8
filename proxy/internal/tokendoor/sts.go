package tokendoor

import (
	"encoding/xml"
	"errors"
	"net/http"
	"net/url"
	"strconv"
	"strings"
	"time"

	"lakegate/internal/fault"
	"lakegate/internal/lake"
)

const assumeRoleAction = "AssumeRoleWithWebIdentity"

var errAction = fault.New(fault.Invalid, "the only STS action is %s", assumeRoleAction)

type assumedRole struct {
	XMLName xml.Name `xml:"https://sts.amazonaws.com/doc/2011-06-15/ AssumeRoleWithWebIdentityResponse"`
	Result  struct {
		Credentials struct {
			AccessKeyID                               string `xml:"AccessKeyId"`
			SecretAccessKey, SessionToken, Expiration string
		}
		Subject string `xml:"SubjectFromWebIdentityToken"`
		ARN     string `xml:"AssumedRoleUser>Arn"`
		RoleID  string `xml:"AssumedRoleUser>AssumedRoleId"`
	} `xml:"AssumeRoleWithWebIdentityResult"`
	RequestID string `xml:"ResponseMetadata>RequestId"`
}

// assumeRole takes any RoleArn, which clients insist on: the keys are the caller's own.
func assumeRole(c *call) error {
	form, err := c.form(c.r.URL.RawQuery)
	if err != nil {
		return err
	}
	lifetime, err := checkAssumeRole(form)
	if err != nil {
		return err
	}
	// Clients send the token's file as it is, final newline included.
	session, err := c.lake.AuthenticateBearer(c.r.Context(), c.origin, strings.TrimSpace(form.Get("WebIdentityToken")))
	if err != nil {
		return err
	}
	credential, err := session.Issue(c.r.Context(), lifetime)
	if err != nil {
		return err
	}
	reply := assumedRole{RequestID: c.origin.Request.ID()}
	id, key, keys := session.Caller().ID, credential.Temporary, &reply.Result.Credentials
	keys.AccessKeyID, keys.SecretAccessKey, keys.SessionToken = key.ID, key.Secret.Reveal(), key.SessionToken.Reveal()
	keys.Expiration = credential.Expires.UTC().Format(time.RFC3339)
	reply.Result.Subject, reply.Result.RoleID, reply.Result.ARN = id, id, "arn:aws:sts::000000000000:assumed-role/lakegate/"+id
	c.replyXML(http.StatusOK, reply)
	return nil
}

// checkAssumeRole returns the lifetime asked for, or 0.
func checkAssumeRole(form url.Values) (time.Duration, error) {
	if form.Get("Action") != assumeRoleAction {
		return 0, errAction
	}
	for name := range form {
		if strings.HasPrefix(name, "Policy") && form.Get(name) != "" {
			return 0, fault.New(fault.Invalid, "a session policy is not supported, and the keys would be wider than it asks")
		}
	}
	if !form.Has("DurationSeconds") {
		return 0, nil
	}
	seconds, err := strconv.ParseInt(form.Get("DurationSeconds"), 10, 32)
	if err != nil || seconds < 1 {
		return 0, fault.New(fault.Invalid, "DurationSeconds must be a positive whole number")
	}
	return time.Duration(seconds) * time.Second, nil
}

func failAsSTS(c *call, err error) {
	kind, message := fault.Public(err)
	status, side, code := http.StatusBadRequest, "Sender", "ValidationError"
	switch {
	case errors.Is(err, errAction):
		code = "InvalidAction"
	case errors.Is(err, lake.ErrExpired):
		code = "ExpiredTokenException"
	case kind == fault.Unauthenticated:
		code = "InvalidIdentityToken"
	case kind != fault.Invalid:
		status, side, code = http.StatusServiceUnavailable, "Receiver", "ServiceUnavailable"
	}
	c.replyXML(status, struct {
		XMLName   xml.Name `xml:"https://sts.amazonaws.com/doc/2011-06-15/ ErrorResponse"`
		Type      string   `xml:"Error>Type"`
		Code      string   `xml:"Error>Code"`
		Message   string   `xml:"Error>Message"`
		RequestID string   `xml:"RequestId"`
	}{Type: side, Code: code, Message: message, RequestID: c.origin.Request.ID()})
}

func (c *call) replyXML(status int, document any) {
	body, _ := xml.Marshal(document) // nothing but strings
	c.reply(status, "text/xml", body)
}
