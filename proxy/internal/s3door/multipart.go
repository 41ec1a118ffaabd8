package s3door

import (
	"encoding/xml"
	"net/url"
	"strconv"
	"strings"

	"lakegate/internal/checksum"
	"lakegate/internal/lake"
	"lakegate/internal/object"
)

func (c *call) uploadID() string { return c.query.Get("uploadId") }

func (c *call) partNumber() (int, error) {
	number, err := strconv.Atoi(c.query.Get("partNumber"))
	if err != nil || number < 1 || number > object.MaxParts {
		return 0, invalidArgument("partNumber must be from 1 to %d", object.MaxParts)
	}
	return number, nil
}

func createUpload(c *call) error {
	attributes, err := c.attributes()
	if err != nil {
		return err
	}
	checksums, err := c.announcedChecksums()
	if err != nil {
		return err
	}
	id, err := c.session.StartUpload(c.context(), c.path, attributes, checksums)
	if err != nil {
		return err
	}
	announced := announcementOf(checksums)
	c.setHeader("x-amz-checksum-algorithm", string(announced.ChecksumAlgorithm))
	c.setHeader("x-amz-checksum-type", announced.ChecksumType)
	return c.reply(struct {
		XMLName  xml.Name `xml:"http://s3.amazonaws.com/doc/2006-03-01/ InitiateMultipartUploadResult"`
		Bucket   text
		Key      text
		UploadID string `xml:"UploadId"`
	}{Bucket: text(c.bucketName()), Key: text(c.key()), UploadID: id})
}

func (c *call) announcedChecksums() (lake.Checksums, error) {
	name, kind := c.header.Get("X-Amz-Checksum-Algorithm"), strings.ToUpper(c.header.Get("X-Amz-Checksum-Type"))
	if name == "" && kind == "" {
		return lake.Checksums{}, nil
	}
	algorithm, known := checksum.Lookup(name)
	if !known {
		return lake.Checksums{}, badRequest("InvalidRequest", "x-amz-checksum-algorithm takes one of %v", checksum.Algorithms)
	}
	whole := kind == checksumTypeName(true) || kind == "" && algorithm == checksum.CRC64NVME
	if _, joinable := algorithm.Whole(nil); whole && !joinable || kind != "" && kind != checksumTypeName(whole) {
		return lake.Checksums{}, badRequest("InvalidRequest", "x-amz-checksum-type takes COMPOSITE, or FULL_OBJECT with a CRC")
	}
	return lake.Checksums{Algorithm: algorithm, WholeObject: whole}, nil
}

func uploadPart(c *call) error {
	number, err := c.partNumber()
	if err != nil {
		return err
	}
	body, err := c.objectBody()
	if err != nil {
		return err
	}
	part, err := c.session.PutPart(c.context(), c.path, c.uploadID(), number, body)
	if err != nil {
		return err
	}
	c.setETag(part.ETag)
	c.setChecksum(&part.Checksum)
	return nil
}

func uploadPartCopy(c *call) error {
	number, err := c.partNumber()
	if err != nil {
		return err
	}
	source, err := c.copySource()
	if err != nil {
		return err
	}
	part, err := c.session.CopyPart(c.context(), source, c.path, c.uploadID(), number)
	if err != nil {
		return err
	}
	return c.reply(struct {
		XMLName      xml.Name `xml:"http://s3.amazonaws.com/doc/2006-03-01/ CopyPartResult"`
		LastModified string
		ETag         text
		checksumElements
	}{LastModified: timestamp(part.Modified), ETag: quoted(part.ETag), checksumElements: elementsOf(part.Checksum)})
}

type completeRequest struct {
	XMLName xml.Name `xml:"CompleteMultipartUpload"`
	Parts   []struct {
		PartNumber int
		ETag       string
		checksumElements
	} `xml:"Part"`
}

func completeUpload(c *call) error {
	completion, err := c.completion()
	if err != nil {
		return err
	}
	info, err := c.session.CompleteUpload(c.context(), c.path, c.uploadID(), completion)
	if err != nil {
		return err
	}
	location := url.URL{Scheme: "http", Host: c.r.Host, Path: c.r.URL.Path}
	if c.r.TLS != nil {
		location.Scheme = "https"
	}
	return c.reply(struct {
		XMLName  xml.Name `xml:"http://s3.amazonaws.com/doc/2006-03-01/ CompleteMultipartUploadResult"`
		Location string
		Bucket   text
		Key      text
		ETag     text
		checksumElements
		ChecksumType string `xml:",omitempty"`
	}{
		Location: location.String(), Bucket: text(c.bucketName()), Key: text(c.key()), ETag: quoted(info.ETag),
		checksumElements: elementsOf(info.Checksum), ChecksumType: checksumType(info.Checksum),
	})
}

func (c *call) completion() (completion lake.Completion, err error) {
	var request completeRequest
	if err := c.readXML(&request, false); err != nil {
		return completion, err
	}
	if len(request.Parts) == 0 || len(request.Parts) > object.MaxParts {
		return completion, badRequest("MalformedXML", "an upload is completed with 1 to %d parts", object.MaxParts)
	}
	for _, listed := range request.Parts {
		part := object.Part{Number: listed.PartNumber, ETag: object.BareETag(strings.TrimSpace(listed.ETag))}
		if part.Checksum, err = listed.sum(); err != nil {
			return completion, err
		}
		completion.Parts = append(completion.Parts, part)
	}
	if declared := c.header.Get("X-Amz-Mp-Object-Size"); declared != "" {
		size, err := strconv.ParseInt(declared, 10, 64)
		if err != nil {
			return completion, invalidArgument("x-amz-mp-object-size must be a number of bytes")
		}
		completion.Size = &size
	}
	completion.If = c.condition("")
	completion.Checksum, err = c.headerChecksum()
	return completion, err
}

func abortUpload(c *call) error {
	return c.noContent(c.session.AbortUpload(c.context(), c.path, c.uploadID()))
}
