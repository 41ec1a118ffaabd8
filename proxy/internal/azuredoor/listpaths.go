package azuredoor

import (
	"cmp"
	"net/http"
	"strconv"
	"strings"
	"time"

	"lakegate/internal/lake"
	"lakegate/listing"
)

// A listedPath has its numbers and booleans as strings, as Azure's has.
type listedPath struct {
	Name          string `json:"name"`
	IsDirectory   string `json:"isDirectory,omitempty"`
	ContentLength string `json:"contentLength"`
	ETag          string `json:"etag"`
	LastModified  string `json:"lastModified"`
	CreationTime  string `json:"creationTime"`
	ExpiryTime    string `json:"expiryTime"`
	Owner         string `json:"owner"`
	Group         string `json:"group"`
	Permissions   string `json:"permissions"`
}

func pathOf(entry listing.Entry, shown ownership) listedPath {
	name, isFolder := strings.CutSuffix(entry.Key, "/")
	path := listedPath{Name: name, ExpiryTime: "0", Owner: shown.owner, Group: shown.group, Permissions: shown.permissions}
	if isFolder {
		entry, path.IsDirectory = listing.FolderEntry(entry.Key), "true"
	}
	path.ContentLength, path.ETag = strconv.FormatInt(entry.Size, 10), entry.ETag
	path.LastModified, path.CreationTime = entry.Modified.UTC().Format(http.TimeFormat), fileTime(entry.Modified)
	return path
}

// fileTime counts tenths of a microsecond from 1601, as Windows does.
func fileTime(at time.Time) string {
	const secondsTo1970 = 11644473600
	return strconv.FormatInt((at.Unix()+secondsTo1970)*1e7, 10)
}

func listPaths(c *call) error {
	folder, folderErr := parseName("the directory", strings.TrimPrefix(c.param("directory"), "/"))
	recursive, flagErr := c.flag("recursive")
	limit, limitErr := c.pageSize()
	after, from, tokenErr := decodeToken(c.param("continuation"))
	if err := cmp.Or(folderErr, flagErr, limitErr, tokenErr); err != nil {
		return err
	}
	base := folder.AsFolder().String()
	if from = cmp.Or(from, c.param("beginFrom")); from != "" && after == "" {
		var err error
		if after, err = justBefore(base + from); err != nil {
			return err
		}
	}
	selection := lake.Selection{Root: c.path, Prefix: lake.PrefixOf(folder), Delimiter: "/", After: after, Limit: limit, WithFolders: true}
	if recursive {
		selection.Delimiter = ""
	}
	page, err := c.session.List(c.context(), selection)
	if err != nil {
		return err
	}
	if len(page.Entries) == 0 {
		// Unlike a prefix, a directory can be absent, or be a file, which lists as itself.
		entry, err := c.session.Describe(c.context(), c.path.Join(folder))
		if err != nil {
			return err
		}
		if !entry.IsFolder {
			page.Entries = []listing.Entry{{Key: folder.AsFile().String(), Size: entry.Size, ETag: entry.ETag, Modified: entry.Modified}}
		}
	}
	nodes, err := c.session.Nodes(c.context(), c.path, page.Entries)
	if err != nil {
		return err
	}
	paths := make([]listedPath, len(page.Entries))
	for i, entry := range page.Entries {
		paths[i] = pathOf(entry, c.ownershipOf(nodes[i]))
	}
	c.set("x-ms-continuation", nextToken(page))
	return c.replyJSON(http.StatusOK, map[string]any{"paths": paths})
}

func nextToken(page listing.Page) string {
	if !page.Truncated {
		return ""
	}
	return encodeToken(page.Entries[len(page.Entries)-1].Key)
}
