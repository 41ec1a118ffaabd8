package azuredoor

import (
	"cmp"
	"encoding/base64"
	"encoding/xml"
	"net/http"
	"strconv"
	"strings"

	"lakegate/internal/lake"
	"lakegate/internal/object"
)

const (
	maxBlockID = 64
	maxBlocks  = 50000
)

func putBlock(c *call) error {
	id := c.param("blockid")
	if raw, err := base64.StdEncoding.DecodeString(id); err != nil || len(raw) == 0 || len(raw) > maxBlockID || len(id) > base64.StdEncoding.EncodedLen(maxBlockID) {
		return refusal(http.StatusBadRequest, "InvalidBlockId", "a block id is 1 to %d bytes in base64", maxBlockID)
	}
	body, err := c.body(object.MaxSingleSize)
	if err != nil {
		return err
	}
	if err := c.session.PutBlock(c.context(), c.path, id, body, c.condition().Lease); err != nil {
		return err
	}
	c.echoDigests()
	return c.written(http.StatusCreated, object.Info{})
}

func putBlockList(c *call) error {
	attributes, attributesErr := c.attributes(blobPrefix)
	data, bodyErr := c.smallBody()
	how, howErr := c.creation()
	if err := cmp.Or(attributesErr, bodyErr, howErr); err != nil {
		return err
	}
	choices, err := parseBlockList(data)
	if err != nil {
		return err
	}
	info, err := c.session.CommitBlocks(c.context(), c.path, choices, attributes, how)
	if err != nil {
		return c.ifExists(err)
	}
	c.echoDigests()
	return c.written(http.StatusCreated, info)
}

func parseBlockList(data []byte) ([]lake.BlockChoice, error) {
	var list struct {
		XMLName xml.Name `xml:"BlockList"`
		Blocks  []struct {
			XMLName xml.Name
			ID      string `xml:",chardata"`
		} `xml:",any"`
	}
	malformed := refusal(http.StatusBadRequest, "InvalidXmlDocument", "the body must be a BlockList of at most %d Latest, Committed and Uncommitted blocks", maxBlocks)
	if xml.Unmarshal(data, &list) != nil || len(list.Blocks) > maxBlocks {
		return nil, malformed
	}
	choices := make([]lake.BlockChoice, len(list.Blocks))
	for i, block := range list.Blocks {
		kind := block.XMLName.Local
		choices[i] = lake.BlockChoice{
			ID: strings.TrimSpace(block.ID), Staged: kind == "Latest" || kind == "Uncommitted", Committed: kind == "Latest" || kind == "Committed",
		}
		if !choices[i].Staged && !choices[i].Committed {
			return nil, malformed
		}
	}
	return choices, nil
}

type listedBlocks struct {
	Block []struct {
		Name string
		Size int64
	}
}

func blocksIf(wanted bool, blocks []lake.Block) (listed listedBlocks) {
	for i := 0; wanted && i < len(blocks); i++ {
		listed.Block = append(listed.Block, struct {
			Name string
			Size int64
		}{blocks[i].ID, blocks[i].Size})
	}
	return listed
}

func getBlockList(c *call) error {
	kind := strings.ToLower(cmp.Or(c.param("blocklisttype"), "committed"))
	if kind != "committed" && kind != "uncommitted" && kind != "all" {
		return badParameter("blocklisttype takes committed, uncommitted or all")
	}
	list, err := c.session.Blocks(c.context(), c.path)
	if err != nil {
		return err
	}
	if list.File != nil {
		c.setVersion(list.File.Info)
		c.set("x-ms-blob-content-length", strconv.FormatInt(list.File.Size, 10))
	}
	return c.replyXML(http.StatusOK, struct {
		XMLName                            xml.Name `xml:"BlockList"`
		CommittedBlocks, UncommittedBlocks listedBlocks
	}{CommittedBlocks: blocksIf(kind != "uncommitted", list.Committed), UncommittedBlocks: blocksIf(kind != "committed", list.Staged)})
}
