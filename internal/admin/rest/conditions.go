package rest

import (
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"net/http"

	"lakegate/internal/jsonfile"
	"lakegate/internal/object"
)

func etagOf(value any) string {
	digest := sha256.Sum256(jsonfile.Marshal(value))
	return hex.EncodeToString(digest[:16])
}

func (c *call) setETag(etag string) { c.w.Header().Set("ETag", `"`+etag+`"`) }

// checkConditions evaluates If-Match and If-None-Match against an ETag, which is empty for what does not exist.
func (c *call) checkConditions(etag string) error {
	condition := object.Condition{Match: c.r.Header.Get("If-Match"), NoneMatch: c.r.Header.Get("If-None-Match")}
	var err error
	switch current := (&object.Info{ETag: etag}); {
	case etag == "":
		err = condition.CheckWrite(nil)
	case !c.onlyReads():
		err = condition.CheckWrite(current)
	default:
		c.setETag(etag)
		err = condition.CheckRead(current)
	}
	switch {
	case err == nil:
		return nil
	case errors.Is(err, object.ErrNotModified):
		return refusal(http.StatusNotModified, "NotModified", "it has not changed")
	}
	return refusal(http.StatusPreconditionFailed, "PreconditionFailed", "it is not the version that If-Match or If-None-Match asks for; get it again")
}
