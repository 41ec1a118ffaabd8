package s3door

import (
	"encoding/xml"
	"net/http"
	"strings"

	"lakegate/listing"
)

const region = "us-east-1"

func listBuckets(c *call) error {
	const most = 10000
	limit, err := count("max-buckets", c.query.Get("max-buckets"), most, most)
	if err != nil {
		return err
	}
	after, err := decodeToken(c.query.Get("continuation-token"))
	if err != nil {
		return err
	}
	names, err := c.session.Buckets(c.context())
	if err != nil {
		return err
	}
	type bucket struct {
		Name         text
		CreationDate string
	}
	caller := c.session.Caller()
	result := struct {
		XMLName           xml.Name `xml:"http://s3.amazonaws.com/doc/2006-03-01/ ListAllMyBucketsResult"`
		Owner             owner
		Buckets           struct{ Bucket []bucket }
		ContinuationToken string `xml:",omitempty"`
		Prefix            text   `xml:",omitempty"`
	}{Owner: owner{caller.ID, caller.Name}, Prefix: text(c.query.Get("prefix"))}
	for _, name := range names {
		if name <= after || !strings.HasPrefix(name, string(result.Prefix)) {
			continue
		}
		if len(result.Buckets.Bucket) == max(limit, 1) {
			result.ContinuationToken = encodeToken(after)
			break
		}
		result.Buckets.Bucket = append(result.Buckets.Bucket, bucket{text(name), timestamp(listing.FolderEntry("").Modified)})
		after = name
	}
	return c.reply(result)
}

func headBucket(c *call) error {
	if err := c.session.CheckBucket(c.context(), c.bucket); err != nil {
		return err
	}
	c.setHeader("X-Amz-Bucket-Region", region)
	return nil
}

// getBucketLocation gives the empty constraint, which means us-east-1.
func getBucketLocation(c *call) error { return c.replyEmpty("LocationConstraint") }

// getBucketVersioning gives no status, which means that versioning was never on.
func getBucketVersioning(c *call) error { return c.replyEmpty("VersioningConfiguration") }

func (c *call) replyEmpty(element string) error {
	if err := c.session.CheckBucket(c.context(), c.bucket); err != nil {
		return err
	}
	return c.reply(struct{ XMLName xml.Name }{xml.Name{Space: "http://s3.amazonaws.com/doc/2006-03-01/", Local: element}})
}

func createBucket(c *call) error {
	// The body can only name a region, and the gateway has none.
	if _, err := c.readSmallBody(true); err != nil {
		return err
	}
	if err := c.session.CreateBucket(c.context(), c.bucket); err != nil {
		return err
	}
	c.setHeader("Location", "/"+c.bucketName())
	return nil
}

func deleteBucket(c *call) error { return c.noContent(c.session.DeleteBucket(c.context(), c.bucket)) }

func (c *call) noContent(err error) error {
	if err == nil {
		c.w.WriteHeader(http.StatusNoContent)
	}
	return err
}
