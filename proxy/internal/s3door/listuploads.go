package s3door

import (
	"encoding/xml"
	"math"

	"lakegate/internal/checksum"
	"lakegate/internal/lake"
)

type announcement struct {
	ChecksumAlgorithm checksum.Algorithm `xml:",omitempty"`
	ChecksumType      string             `xml:",omitempty"`
}

func announcementOf(checksums lake.Checksums) announcement {
	if checksums.Algorithm == "" {
		return announcement{}
	}
	return announcement{checksums.Algorithm, checksumTypeName(checksums.WholeObject)}
}

type listedUpload struct {
	Key          text
	UploadID     string `xml:"UploadId"`
	Initiator    owner
	Owner        *owner
	StorageClass string
	Initiated    string
	announcement
}

func describeUpload(key text, upload lake.Upload) listedUpload {
	return listedUpload{
		Key: key, UploadID: upload.ID, Initiator: owner{upload.Initiator, upload.Initiator}, Owner: lakeOwner,
		StorageClass: storageClass, Initiated: timestamp(upload.Started), announcement: announcementOf(upload.Checksums),
	}
}

func listUploads(c *call) error {
	request, err := c.listRequest("max-uploads", c.query.Get("key-marker"))
	if err != nil {
		return err
	}
	afterID := c.query.Get("upload-id-marker")
	page, truncated, err := c.session.ListUploads(c.context(), request.Selection, afterID)
	if err != nil {
		return err
	}
	result := struct {
		XMLName            xml.Name `xml:"http://s3.amazonaws.com/doc/2006-03-01/ ListMultipartUploadsResult"`
		Bucket             text
		KeyMarker          text
		UploadIDMarker     string `xml:"UploadIdMarker"`
		NextKeyMarker      text
		NextUploadIDMarker string `xml:"NextUploadIdMarker"`
		Prefix             text
		Delimiter          text `xml:",omitempty"`
		MaxUploads         int
		EncodingType       string `xml:",omitempty"`
		IsTruncated        bool
		Upload             []listedUpload
		CommonPrefixes     []commonPrefix
	}{
		Bucket: text(c.bucketName()), KeyMarker: request.name(request.After), UploadIDMarker: afterID,
		Prefix: request.name(request.Prefix.String()), Delimiter: request.name(request.Delimiter),
		MaxUploads: request.Limit, EncodingType: request.encoding, IsTruncated: truncated,
	}
	for _, entry := range page {
		if entry.IsPrefix {
			result.CommonPrefixes = append(result.CommonPrefixes, commonPrefix{request.name(entry.Key)})
		} else {
			result.Upload = append(result.Upload, describeUpload(request.name(entry.Key), entry.Upload))
		}
		result.NextKeyMarker, result.NextUploadIDMarker = request.name(entry.Key), entry.ID
	}
	return c.reply(result)
}

type listedPart struct {
	PartNumber   int
	LastModified string
	ETag         text
	Size         int64
	checksumElements
}

func listParts(c *call) error {
	limit, err := c.pageSize("max-parts")
	if err != nil {
		return err
	}
	after, err := count("part-number-marker", c.query.Get("part-number-marker"), 0, math.MaxInt32)
	if err != nil {
		return err
	}
	upload, parts, err := c.session.ListParts(c.context(), c.path, c.uploadID())
	if err != nil {
		return err
	}
	result := struct {
		XMLName xml.Name `xml:"http://s3.amazonaws.com/doc/2006-03-01/ ListPartsResult"`
		Bucket  text
		listedUpload
		PartNumberMarker     int
		NextPartNumberMarker int
		MaxParts             int
		IsTruncated          bool
		Part                 []listedPart
	}{Bucket: text(c.bucketName()), listedUpload: describeUpload(text(c.key()), upload), PartNumberMarker: after, MaxParts: limit}
	for _, part := range parts {
		if part.Number <= after {
			continue
		}
		if len(result.Part) == limit {
			result.IsTruncated = limit > 0
			break
		}
		result.Part = append(result.Part, listedPart{part.Number, timestamp(part.Modified), quoted(part.ETag), part.Size, elementsOf(part.Checksum)})
		result.NextPartNumberMarker = part.Number
	}
	return c.reply(result)
}
