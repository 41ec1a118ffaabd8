package s3door

import (
	"encoding/xml"

	"lakegate/internal/lake"
	"lakegate/internal/object"
)

func deleteObject(c *call) error {
	return c.noContent(c.session.Delete(c.context(), lake.Deletion{Path: c.path, If: c.condition("")}))
}

type deleteRequest struct {
	XMLName xml.Name `xml:"Delete"`
	Quiet   bool
	Objects []deleteEntry `xml:"Object"`
}

type deleteEntry struct {
	Key              string
	VersionID        string `xml:"VersionId"`
	ETag             string
	LastModifiedTime string
	Size             string
}

type deleteOutcome struct {
	Key       text
	VersionID string `xml:"VersionId,omitempty"`
	Code      string `xml:",omitempty"`
	Message   string `xml:",omitempty"`
}

func deleteObjects(c *call) error {
	var request deleteRequest
	if err := c.readXML(&request, true); err != nil {
		return err
	}
	if len(request.Objects) == 0 || len(request.Objects) > maxPage {
		return badRequest("MalformedXML", "one request deletes from 1 to %d keys", maxPage)
	}
	if err := c.session.CheckReach(c.bucket); err != nil {
		return err
	}

	outcomes := make([]error, len(request.Objects))
	var deletions []lake.Deletion
	for i, entry := range request.Objects {
		var deletion lake.Deletion
		if deletion, outcomes[i] = c.deletion(entry); outcomes[i] == nil {
			deletions = append(deletions, deletion)
		}
	}
	results := c.session.DeleteAll(c.context(), deletions)

	var result struct {
		XMLName xml.Name `xml:"http://s3.amazonaws.com/doc/2006-03-01/ DeleteResult"`
		Deleted []deleteOutcome
		Error   []deleteOutcome
	}
	for i, entry := range request.Objects {
		if outcomes[i] == nil {
			outcomes[i], results = results[0], results[1:]
		}
		outcome := deleteOutcome{Key: text(entry.Key), VersionID: entry.VersionID}
		if outcomes[i] != nil {
			reply := c.translate(outcomes[i])
			outcome.Code, outcome.Message = reply.Code, reply.Message
			result.Error = append(result.Error, outcome)
		} else if !request.Quiet {
			result.Deleted = append(result.Deleted, outcome)
		}
	}
	return c.reply(result)
}

func (c *call) deletion(entry deleteEntry) (lake.Deletion, error) {
	key, err := parseName("the key", entry.Key)
	switch {
	case err != nil:
	case key.IsRoot():
		err = invalidArgument("the key is empty")
	case entry.LastModifiedTime != "" || entry.Size != "":
		err = notImplemented("deleting on condition of a time or a size is not implemented")
	default:
		err = checkVersion(entry.VersionID)
	}
	return lake.Deletion{Path: c.bucket.Join(key), If: object.Condition{Match: entry.ETag}}, err
}
