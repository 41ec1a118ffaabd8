package monitoring

import (
	"encoding/base64"
	"io"
	"net/http"
	"net/url"
	"strings"
	"time"

	"github.com/Azure/azure-sdk-for-go/sdk/storage/azblob/sas"
	"github.com/Azure/azure-sdk-for-go/sdk/storage/azblob/service"

	. "lakegate/test/harness"
)

func inAnHour() time.Time { return time.Now().Add(time.Hour).UTC() }

// signatures has Azure's SDK sign with the account key and with a user-delegation key.
func (o *tour) signatures() {
	values := sas.BlobSignatureValues{ContainerName: "sales", Permissions: "r", ExpiryTime: inAnHour().Add(-time.Minute)}
	expired := values
	expired.ExpiryTime = time.Now().Add(-time.Hour).UTC()
	encoded := func(query sas.QueryParameters, err error) string {
		Check(o.t, err)
		return query.Encode()
	}
	right, wrong := o.sharedKey("sales", o.accountKey), o.sharedKey("sales", o.invent("a wrong key for a SAS"))
	delegation := o.delegationKey()
	byKey, byUser := encoded(values.SignWithSharedKey(right)), encoded(values.SignWithUserDelegation(delegation))

	for query, status := range map[string]int{
		byKey: 200, byUser: 200,
		encoded(values.SignWithSharedKey(wrong)):            403,
		encoded(expired.SignWithSharedKey(right)):           403,
		encoded(expired.SignWithUserDelegation(delegation)): 403,
		strings.Replace(byUser, "sp=r", "sp=rw", 1):         403,
	} {
		o.send(plain(o.t, http.MethodGet, o.URL+"/"+stored+"?"+query, ""), status)
		// A copy's source carries its SAS in a header.
		copied := Request{Method: http.MethodPut, Path: files + "copy", Header: Pairs{"x-ms-copy-source": o.URL + "/" + stored + "?" + query}}
		o.send(o.client("wanda", o.wanda).Blob().Build(copied), max(status, http.StatusAccepted))
	}
	o.send(plain(o.t, http.MethodDelete, o.URL+"/"+stored+"?"+byKey, ""), 403)

	escaped := plain(o.t, http.MethodGet, o.URL+"/"+stored+url.PathEscape("?"+byKey), "")
	escaped.Header.Set("X-Ms-Version", "2023-11-03")
	o.send(escaped, 401)
}

func (o *tour) sharedKey(account, key string) *service.SharedKeyCredential {
	credential, err := service.NewSharedKeyCredential(account, base64.StdEncoding.EncodeToString([]byte(key)))
	Check(o.t, err)
	return credential
}

// A keyFetcher answers the SDK with a reply that the gateway has given already.
type keyFetcher struct{ reply *Reply }

func (f keyFetcher) Do(r *http.Request) (*http.Response, error) {
	return &http.Response{StatusCode: f.reply.Status, Request: r, Header: f.reply.Header, Body: io.NopCloser(strings.NewReader(f.reply.Body))}, nil
}

func (o *tour) delegationKey() *service.UserDelegationCredential {
	ask := Request{
		Method: http.MethodPost, Query: Pairs{"restype": "service", "comp": "userdelegationkey"},
		Body: []byte("<KeyInfo><Expiry>" + inAnHour().Format(time.RFC3339) + "</Expiry></KeyInfo>"),
	}
	o.send(o.client("sales", o.accountKey).Blob().Build(ask), 403)
	reply := o.send(o.client("wanda", o.wanda).Blob().Build(ask), 200)
	key, err := base64.StdEncoding.DecodeString(reply.First("Value"))
	Check(o.t, err)
	o.note("a user-delegation key", string(key))

	var options service.ClientOptions
	options.Transport = keyFetcher{reply}
	client, err := service.NewClientWithNoCredential(o.URL+"/onelake", &options)
	Check(o.t, err)
	credential, err := client.GetUserDelegationCredential(o.t.Context(), service.KeyInfo{Start: new(""), Expiry: new("")}, nil)
	Check(o.t, err)
	return credential
}
