package azuredoor

import (
	"cmp"
	"encoding/xml"
	"net/http"
	"net/url"
	"regexp"
	"strings"

	"golang.org/x/sync/errgroup"

	"lakegate/internal/fault"
	"lakegate/internal/lake"
	"lakegate/listing"
)

// A blobName is URL-encoded, and says so, if XML cannot hold it.
type blobName struct {
	Encoded bool   `xml:",attr,omitempty"`
	Text    string `xml:",chardata"`
}

func nameOf(key string) blobName {
	if strings.ContainsFunc(key, func(r rune) bool { return r < ' ' && r != '\t' && r != '\n' && r != '\r' || r == 0xFFFE || r == 0xFFFF }) {
		return blobName{true, url.PathEscape(key)}
	}
	return blobName{Text: key}
}

// A listedBlob is a Blob or a BlobPrefix.
type listedBlob struct {
	XMLName    xml.Name
	Name       blobName
	Properties *blobProperties
	Metadata   *listedMetadata
}

type blobProperties struct {
	CreationTime              string `xml:"Creation-Time"`
	LastModified              string `xml:"Last-Modified"`
	ETag                      string `xml:"Etag"`
	ResourceType              string
	ContentLength             int64  `xml:"Content-Length"`
	ContentType               string `xml:"Content-Type"`
	BlobType                  string
	ServerEncrypted           bool
	Owner, Group, Permissions string `xml:",omitempty"`
	ACL                       string `xml:"Acl,omitempty"`
}

type listedMetadata struct {
	Pairs []metadataPair `xml:",any"`
}

type metadataPair struct {
	XMLName xml.Name
	Value   string `xml:",chardata"`
}

func blobOf(entry listing.Entry) listedBlob {
	if entry.IsPrefix {
		return listedBlob{XMLName: xml.Name{Local: "BlobPrefix"}, Name: nameOf(entry.Key)}
	}
	name, isFolder := strings.CutSuffix(entry.Key, "/")
	modified := entry.Modified.UTC().Format(http.TimeFormat)
	return listedBlob{XMLName: xml.Name{Local: "Blob"}, Name: nameOf(name), Properties: &blobProperties{
		CreationTime: modified, LastModified: modified, ETag: entry.ETag, ResourceType: resourceType(isFolder),
		ContentLength: entry.Size, ContentType: defaultContentType, BlobType: blockBlob,
	}}
}

func listBlobs(c *call) error {
	prefix, prefixErr := lake.ParsePrefix(c.param("prefix"))
	limit, limitErr := c.pageSize()
	after, _, tokenErr := decodeToken(c.param("marker"))
	start, startErr := justBefore(c.param("startFrom"))
	if err := cmp.Or(prefixErr, limitErr, tokenErr, startErr); err != nil {
		return err
	}
	delimiter := c.param("delimiter")
	if !isPosition(delimiter) {
		return badParameter("a delimiter must be UTF-8 with no NUL")
	}
	page, err := c.session.List(c.context(), lake.Selection{
		Root: c.path, Prefix: prefix, Delimiter: delimiter, After: max(after, start), Limit: limit, WithFolders: true,
	})
	if err != nil {
		return err
	}
	blobs := make([]listedBlob, len(page.Entries))
	for i, entry := range page.Entries {
		blobs[i] = blobOf(entry)
	}
	if strings.Contains(strings.ToLower(c.param("include")), "metadata") {
		if err := c.addMetadata(blobs, page.Entries); err != nil {
			return err
		}
	}
	if strings.Contains(strings.ToLower(c.param("include")), "permissions") {
		if err := c.addOwnership(blobs, page.Entries); err != nil {
			return err
		}
	}
	type list struct {
		Blobs []listedBlob `xml:",any"`
	}
	return c.replyXML(http.StatusOK, struct {
		XMLName         xml.Name `xml:"EnumerationResults"`
		ServiceEndpoint string   `xml:",attr"`
		ContainerName   string   `xml:",attr"`
		Prefix          string   `xml:",omitempty"`
		Marker          string   `xml:",omitempty"`
		MaxResults      int
		Delimiter       string `xml:",omitempty"`
		Blobs           list
		NextMarker      string `xml:",omitempty"`
	}{
		ServiceEndpoint: c.endpoint(), ContainerName: c.container(), Prefix: prefix.String(), Marker: c.param("marker"),
		MaxResults: limit, Delimiter: delimiter, Blobs: list{blobs}, NextMarker: nextToken(page),
	})
}

func (c *call) addOwnership(blobs []listedBlob, entries []listing.Entry) error {
	nodes, err := c.session.Nodes(c.context(), c.path, entries)
	for i, node := range nodes {
		if p, shown := blobs[i].Properties, c.ownershipOf(node); p != nil {
			p.Owner, p.Group, p.Permissions, p.ACL = shown.owner, shown.group, shown.permissions, shown.acl
		}
	}
	return err
}

var xmlName = regexp.MustCompile(`^[a-z_][a-z0-9_.-]*$`)

// addMetadata costs a look-up for each blob, since a store's listing has none.
func (c *call) addMetadata(blobs []listedBlob, entries []listing.Entry) error {
	const parallel = 16
	group, ctx := errgroup.WithContext(c.context())
	group.SetLimit(parallel)
	for i, listed := range entries {
		key, err := parseName("the key", listed.Key)
		if listed.IsPrefix || err != nil {
			continue
		}
		group.Go(func() error {
			entry, err := c.session.Describe(ctx, c.path.Join(key))
			if err != nil {
				return fault.IgnoreAbsent(err)
			}
			blobs[i].Metadata = &listedMetadata{}
			blobs[i].Properties.ContentType = cmp.Or(entry.Headers["Content-Type"], defaultContentType)
			for name, value := range metadataOf(entry) {
				if xmlName.MatchString(name) {
					blobs[i].Metadata.Pairs = append(blobs[i].Metadata.Pairs, metadataPair{xml.Name{Local: name}, value})
				}
			}
			return nil
		})
	}
	return group.Wait()
}

func (c *call) endpoint() string {
	if c.r.TLS != nil {
		return "https://" + c.r.Host + "/"
	}
	return "http://" + c.r.Host + "/"
}
