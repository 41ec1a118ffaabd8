package azuredoor

import (
	"encoding/base64"
	"encoding/xml"
	"errors"
	"net"
	"net/http"
	"net/netip"
	"net/url"
	"strings"
	"time"

	"lakegate/internal/auth/sas"
	"lakegate/internal/lake"
)

// hasSignature is a quick look, before the query is parsed.
func hasSignature(r *http.Request) bool {
	if !strings.Contains(r.URL.RawQuery, "sig=") {
		return false
	}
	query := r.URL.Query()
	return query.Has("sig") && query.Has("sv")
}

// authenticateSignature is for the request's own SAS.
func (c *call) authenticateSignature(op operation) (err error) {
	isContainer := op.level != onPath
	if op.serve == nil { // it has no level of its own
		isContainer = c.param("restype") != ""
	}
	c.session, c.token, err = c.verifySignature(c.query, c.r.URL.Path, isContainer)
	return err
}

// sourceSession is for a SAS on the source of a copy or a rename. It returns nil if there is none.
func (c *call) sourceSession(urlPath, rawQuery string) (*lake.Session, error) {
	query, err := parseQuery(rawQuery)
	if err != nil || query["sig"] == "" {
		return nil, err
	}
	session, _, err := c.verifySignature(query, urlPath, false)
	return session, err
}

func (c *call) verifySignature(query map[string]string, urlPath string, isContainer bool) (session *lake.Session, token *sas.Token, err error) {
	session, err = c.door.Lake.AuthenticateSignature(c.context(), c.origin(), func() (*sas.Token, sas.Request, error) {
		var err error
		if token, err = sas.Parse(query); err != nil {
			return nil, sas.Request{}, err
		}
		path, err := c.resolve(urlPath, isContainer)
		if err != nil {
			return nil, sas.Request{}, sas.ErrSignature // or anyone could learn which containers exist
		}
		client, _ := netip.ParseAddrPort(c.r.RemoteAddr)
		request := sas.Request{Accounts: c.accounts(urlPath), Path: path.String(), Now: time.Now(), TLS: c.r.TLS != nil, Client: client.Addr()}
		if isContainer { // a listing is about the folder that it names
			request.Path = path.AsFolder().String() + strings.TrimPrefix(query["directory"], "/") + query["prefix"]
		}
		return token, request, nil
	})
	switch {
	case errors.Is(err, sas.ErrProtocol):
		err = refusal(http.StatusForbidden, "AuthorizationProtocolMismatch", "%v", err)
	case errors.Is(err, sas.ErrSourceIP):
		err = refusal(http.StatusForbidden, "AuthorizationSourceIPMismatch", "%v", err)
	}
	return session, token, err
}

// accounts returns what a client could take the account's name to be. A SAS does not say.
func (c *call) accounts(urlPath string) []string {
	first, _, _ := strings.Cut(strings.TrimPrefix(urlPath, "/"), "/")
	host, _, err := net.SplitHostPort(c.r.Host)
	if err != nil {
		host = c.r.Host
	}
	label, _, _ := strings.Cut(host, ".")
	return []string{first, label, usualAccounts[0]}
}

func getUserDelegationKey(c *call) error {
	data, err := c.smallBody()
	if err != nil {
		return err
	}
	var asked struct {
		XMLName                         xml.Name `xml:"KeyInfo"`
		Start, Expiry, DelegatedUserTid string
	}
	err = xml.Unmarshal(data, &asked)
	start, hasStart := sas.ParseTime(asked.Start)
	expiry, hasExpiry := sas.ParseTime(asked.Expiry)
	switch {
	case err != nil || !hasExpiry || !hasStart && asked.Start != "":
		return refusal(http.StatusBadRequest, "InvalidXmlDocument", "the body is a KeyInfo with a Start and an Expiry in ISO 8601")
	case asked.DelegatedUserTid != "":
		return unsupported("a key with DelegatedUserTid is not implemented")
	case !hasStart:
		start = time.Now()
	}
	key, err := c.session.IssueDelegationKey(c.context(), start, expiry)
	if err != nil {
		return err
	}
	c.set("Cache-Control", "no-store")
	return c.replyXML(http.StatusOK, struct {
		XMLName                                                                              xml.Name `xml:"UserDelegationKey"`
		SignedOid, SignedTid, SignedStart, SignedExpiry, SignedService, SignedVersion, Value string
	}{
		SignedOid: key.SignerID, SignedTid: key.ID, SignedStart: key.Start.Format(time.RFC3339), SignedExpiry: key.Expiry.Format(time.RFC3339),
		SignedService: "b", SignedVersion: c.version(), Value: base64.StdEncoding.EncodeToString([]byte(key.Value.Reveal())),
	})
}

// source resolves what a copy or a rename starts from, with any credential of its own.
func (c *call) source(address *url.URL) (source lake.Source, err error) {
	source.If = c.sourceCondition()
	if source.Path, err = c.resolve(address.Path, false); err == nil {
		source.As, err = c.sourceSession(address.Path, address.RawQuery)
	}
	return source, err
}
