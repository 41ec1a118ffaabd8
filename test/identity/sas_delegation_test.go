package identity

import (
	"encoding/xml"
	"net/http"
	"testing"
	"time"

	"github.com/Azure/azure-sdk-for-go/sdk/azcore/policy"
	"github.com/Azure/azure-sdk-for-go/sdk/azcore/runtime"
	"github.com/Azure/azure-sdk-for-go/sdk/storage/azblob/sas"
	"github.com/Azure/azure-sdk-for-go/sdk/storage/azblob/service"

	. "lakegate/test/harness"
	"lakegate/test/idp"
)

// A sasKey is a user-delegation key, with the fields that the SDK keeps to itself.
type sasKey struct {
	credential       *service.UserDelegationCredential
	SignedOid, Value string
	SignedExpiry     time.Time
}

func (l lake) sasAskForKey(client *service.Client, start, expiry time.Time) (key sasKey) {
	l.t.Helper()
	var reply *http.Response
	var err error
	asked := service.KeyInfo{Start: new(start.UTC().Format(sas.TimeFormat)), Expiry: new(expiry.UTC().Format(sas.TimeFormat))}
	key.credential, err = client.GetUserDelegationCredential(policy.WithCaptureResponse(l.t.Context(), &reply), asked, nil)
	Check(l.t, err)
	body, err := runtime.Payload(reply)
	Check(l.t, err)
	Check(l.t, xml.Unmarshal(body, &key))
	return key
}

func (l lake) sasService(id, secret string) *service.Client {
	credential, err := service.NewSharedKeyCredential(id, sasEncoded(secret))
	Check(l.t, err)
	client, err := service.NewClientWithSharedKeyCredential(l.URL, credential, &service.ClientOptions{ClientOptions: sasOptions(l.As(l.t, ""))})
	Check(l.t, err)
	return client
}

func (l lake) sasKeyOf(id, secret string) sasKey {
	l.t.Helper()
	return l.sasAskForKey(l.sasService(id, secret), time.Now(), time.Now().Add(24*time.Hour))
}

// A sasBearer sends a token, which the SDK itself would do only over TLS.
type sasBearer string

func (token sasBearer) Do(r *policy.Request) (*http.Response, error) {
	r.Raw().Header.Set("Authorization", "Bearer "+string(token))
	return r.Next()
}

func (l lake) sasKeyOfToken(token string) sasKey {
	l.t.Helper()
	options := sasOptions(l.As(l.t, ""))
	options.PerCallPolicies = []policy.Policy{sasBearer(token)}
	client, err := service.NewClientWithNoCredential(l.URL, &service.ClientOptions{ClientOptions: options})
	Check(l.t, err)
	return l.sasAskForKey(client, time.Now(), time.Now().Add(24*time.Hour))
}

func (l lake) sasDelegated(key sasKey, values sasValues) sasClient {
	l.t.Helper()
	token, err := values.SignWithUserDelegation(key.credential)
	Check(l.t, err)
	return sasClient{l.As(l.t, ""), token.Encode()}
}

// sasForAll says all that a SAS can.
func (l lake) sasForAll(key sasKey) sasClient {
	l.t.Helper()
	return l.sasDelegated(key, sasFor("sales", sasEveryLetter))
}

func sasStartWithIssuer(t *testing.T) (lake, *idp.Issuer) {
	issuer := idp.NewIssuer(t)
	return sasStart(t, Files{"gateway.json": settings(Object{"main": issuer.Settings(Object{"groupsClaim": "groups"})})}), issuer
}

func TestADelegatedSignatureInALakehouse(t *testing.T) {
	l := sasStart(t, nil)
	key := l.sasKeyOf("ann", SecretOf("ann"))
	c := l.sasForAll(key)
	c.get(own).WantBody(own)
	c.put(own, "new").Want(201)
	c.get(shared).Want(403, sasNotAllowed)
	c.call(http.MethodHead, shared, "").Want(404)
	c.put(shared, "").Want(403, sasNotAllowed)
	c.copy(shared, own).Want(403, sasNotAllowed)
	c.rename(own, shared).Want(403, sasNotAllowed)
	l.sasDelegated(key, sasFor(shared, "r")).get(shared).Want(403, sasNotAllowed)
	sasWantNames(t, c.listBlobs("sales", "lake.Lakehouse/Files/").Field("Name"), "lake.Lakehouse/Files/own", "lake.Lakehouse/Files/own/a.txt")

	// Nor does the signer exceed the SAS.
	creator := l.sasDelegated(key, sasFor("sales-files/own/", "c"))
	creator.put("sales-files/own/b.txt", "b").Want(201)
	creator.put("sales-files/own/a.txt", "").Want(403, sasNotAllowed)
	creator.call(http.MethodPut, "sales-files/own/a.txt", "resource=file").Want(403, sasNotAllowed)
	creator.copy(own+"?"+c.token, "sales-files/own/b.txt").Want(403, sasNotAllowed)
	creator.get("sales-files/own/b.txt").Want(403, sasNotAllowed)
	c.Do(c.request(http.MethodPost, "sales", sasKeyQuery, sasKeyInfo(time.Now(), time.Now().Add(time.Hour)))).Want(403, sasNotAllowed)

	l.edit(Files{itemDir + "roles.json": `{"value": [{"name": "Shared", "read": ["Files/shared"], "members": ["ann"]}]}`})
	c.get(own).Want(403, sasNotAllowed)
	c.get(shared).OK()
}

func TestADelegatedSignatureInAFilesystem(t *testing.T) {
	l := sasStart(t, nil)
	c, root := l.sasForAll(l.sasKeyOf("ann", SecretOf("ann"))), l.sasSuperuser().DFS()
	grant := func(path, bits string) {
		root.SetAccess(path, Pairs{"x-ms-acl": "user::rwx,group::---,other::---,user:ann:" + bits}).OK()
	}
	set := func(path string, header Pairs) *Reply {
		return c.call(http.MethodPatch, path, "action=setAccessControl", header)
	}
	c.get(sasFile).Want(403, sasNotAllowed)
	grant(sasRaw, "--x")
	grant(sasRaw+"dir", "--x")
	grant(sasFile, "r--")
	c.get(sasFile).WantBody(sasFile)
	for _, reply := range []*Reply{
		c.get(sasFile + "2"), c.listPaths("sales", sasItem+"dir"), c.put(sasRaw+"dir/new", ""), c.call(http.MethodDelete, sasFile, ""),
		set(sasFile, Pairs{"x-ms-permissions": "0777"}), set(sasFile, Pairs{"x-ms-owner": "ann"}),
	} {
		reply.Want(403, sasNotAllowed)
	}

	grant(sasRaw+"dir", "rwx")
	c.put(sasRaw+"dir/new", "").Want(201)
	c.call(http.MethodHead, sasRaw+"dir/new", "").OK().WantHeaders(Pairs{"x-ms-owner": annID})
	set(sasRaw+"dir/new", Pairs{"x-ms-permissions": "0600"}).OK()
	set(sasRaw+"dir/new", Pairs{"x-ms-owner": "bob"}).Want(403, sasNotAllowed)
	grant(sasRaw, "---")
	c.get(sasFile).Want(403, sasNotAllowed)
	l.edit(Files{"workspaces/" + sasRaw + "item.json": `{"storageRoles": [{"principal": "ann", "role": "Storage Blob Data Reader"}]}`})
	c.get(sasFile + "2").OK()
}

func TestADelegatedSignatureHasItsTokensGroups(t *testing.T) {
	l, issuer := sasStartWithIssuer(t)
	alone := l.sasForAll(l.sasKeyOfToken(issuer.Token(Object{"sub": "job"})))
	inGroup := l.sasForAll(l.sasKeyOfToken(issuer.Token(Object{"sub": "job", "groups": []string{"/analysts"}})))
	inGroup.get(shared).OK()
	inGroup.get(own).OK()
	alone.get(shared).Want(403, sasNotAllowed)

	l.edit(Files{itemDir + "item.json": Object{"folderAcls": Object{"Files/own": listDenying("analysts", "staff")}}})
	inGroup.get(own).Want(403, sasNotAllowed)
	alone.get(own).OK()
}

func TestADelegatedSignatureEndsWithItsProof(t *testing.T) {
	l, issuer := sasStartWithIssuer(t)
	ring, db := l.ring()
	key, err := ring.CreateKey(t.Context(), annID, time.Time{})
	Check(t, err)
	live := map[string][]sasClient{
		"issued": {l.sasForAll(l.sasKeyOf(key.ID, key.Secret.Reveal())), l.sasForAll(l.sasKeyOfToken(l.bearer(key.ID, key.Secret.Reveal())))},
		"policy": {l.sasForAll(l.sasKeyOf("ann", SecretOf("ann")))},
		"oidc":   {l.sasForAll(l.sasKeyOfToken(issuer.Token(Object{"sub": "job"})))},
	}
	wantEnded := func(ended string) {
		t.Helper()
		for proof, clients := range live {
			for _, c := range clients {
				if proof == ended {
					c.get(own).Want(403, sasMismatch)
				} else {
					c.get(own).OK()
				}
			}
		}
		delete(live, ended)
	}
	wantEnded("")
	_, err = db.RevokeAccessKey(t.Context(), key.ID)
	Check(t, err)
	wantEnded("issued")
	l.edit(Files{"gateway.json": Object{}})
	wantEnded("oidc")
	l.edit(Files{"principals.json": principals(ann(annID, "another"))})
	wantEnded("policy")

	live["signing key"] = []sasClient{l.sasForAll(l.sasKeyOf("ann", "another"))}
	_, err = ring.Rotate(t.Context(), time.Hour)
	Check(t, err)
	wantEnded("")
	_, err = ring.Rotate(t.Context(), 0)
	Check(t, err)
	wantEnded("signing key")

	live["user"] = []sasClient{l.sasForAll(l.sasKeyOf("ann", "another"))}
	wantEnded("")
	l.edit(Files{"principals.json": principals()})
	wantEnded("user")
}

func TestADelegationKeySurvivesARestart(t *testing.T) {
	l := sasStart(t, nil)
	key := l.sasKeyOf("ann", SecretOf("ann"))
	l.Stop()
	lake{Serve(t, l.Dir), t}.sasForAll(key).get(own).OK()
	sasStart(t, nil).sasForAll(key).get(own).Want(403, sasMismatch)
}

func TestADelegationKeysTimes(t *testing.T) {
	l, issuer := sasStartWithIssuer(t)
	now, client := time.Now().Truncate(time.Second), l.sasService("ann", SecretOf("ann"))
	wantExpiry := func(key sasKey, earliest, latest time.Time) {
		t.Helper()
		if key.SignedExpiry.Before(earliest) || key.SignedExpiry.After(latest) || key.SignedOid != annID {
			t.Errorf("the key of %s ends at %s, want from %s to %s", key.SignedOid, key.SignedExpiry, earliest, latest)
		}
	}
	soon := now.Add(5 * time.Minute)
	wantExpiry(l.sasAskForKey(client, now, soon), soon, soon)
	wantExpiry(l.sasKeyOfToken(issuer.Token(Object{"sub": "job", "exp": soon.Unix()})), soon, soon)
	wantExpiry(l.sasKeyOf("ann", SecretOf("ann")), now.Add(time.Hour), time.Now().Add(time.Hour))
	l.sasForAll(l.sasAskForKey(client, soon, soon.Add(time.Minute))).get(own).Want(403, sasMismatch)
	for _, asked := range []string{sasKeyInfo(now.Add(-time.Hour), now), sasKeyInfo(soon, soon), "<KeyInfo/>"} {
		l.As(t, "ann").Blob().Write(http.MethodPost, "", sasKeyQuery, asked).Want(400)
	}

	l.edit(Files{"gateway.json": Object{"credentials": Object{"lifetimeSeconds": 2}}})
	key := l.sasKeyOf("ann", SecretOf("ann"))
	wantExpiry(key, now, time.Now().Add(2*time.Second))
	time.Sleep(time.Until(key.SignedExpiry))
	l.sasForAll(key).get(own).Want(403, sasMismatch)
}
