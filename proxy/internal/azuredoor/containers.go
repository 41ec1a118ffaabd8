package azuredoor

import (
	"cmp"
	"encoding/xml"
	"net/http"
	"strings"

	"lakegate/internal/lease"
	"lakegate/internal/object"
	"lakegate/listing"
)

// containerInfo is the same for every container, which has no object of its own.
func containerInfo() object.Info {
	entry := listing.FolderEntry("")
	return object.Info{ETag: entry.ETag, Modified: entry.Modified}
}

func (c *call) containers(token string) (names []string, next string, err error) {
	limit, limitErr := c.pageSize()
	after, _, tokenErr := decodeToken(token)
	if err := cmp.Or(limitErr, tokenErr); err != nil {
		return nil, "", err
	}
	all, err := c.session.Buckets(c.context())
	for _, name := range all {
		if name <= after || !strings.HasPrefix(name, c.param("prefix")) {
			continue
		}
		if len(names) == limit {
			return names, encodeToken(names[limit-1]), err
		}
		names = append(names, name)
	}
	return names, "", err
}

func listFilesystems(c *call) error {
	names, next, err := c.containers(c.param("continuation"))
	if err != nil {
		return err
	}
	filesystems := make([]map[string]string, len(names))
	for i, name := range names {
		filesystems[i] = map[string]string{"name": name, "etag": containerInfo().ETag, "lastModified": httpTime(containerInfo())}
	}
	c.set("x-ms-continuation", next)
	return c.replyJSON(http.StatusOK, map[string]any{"filesystems": filesystems})
}

func listContainers(c *call) error {
	names, next, err := c.containers(c.param("marker"))
	if err != nil {
		return err
	}
	type container struct {
		Name         string
		LastModified string `xml:"Properties>Last-Modified"`
		ETag         string `xml:"Properties>Etag"`
		LeaseStatus  string `xml:"Properties>LeaseStatus"`
		LeaseState   string `xml:"Properties>LeaseState"`
	}
	result := struct {
		XMLName         xml.Name `xml:"EnumerationResults"`
		ServiceEndpoint string   `xml:",attr"`
		Prefix          string   `xml:",omitempty"`
		Containers      struct{ Container []container }
		NextMarker      string `xml:",omitempty"`
	}{ServiceEndpoint: c.endpoint(), Prefix: c.param("prefix"), NextMarker: next}
	for _, name := range names {
		result.Containers.Container = append(result.Containers.Container, container{name, httpTime(containerInfo()), containerInfo().ETag, "unlocked", "available"})
	}
	return c.replyXML(http.StatusOK, result)
}

func containerProperties(c *call) error {
	if err := c.session.CheckBucket(c.context(), c.path); err != nil {
		return err
	}
	c.setVersion(containerInfo())
	c.setLease(lease.Lease{})
	c.set("x-ms-namespace-enabled", "true")
	c.set("x-ms-has-immutability-policy", "false")
	c.set("x-ms-has-legal-hold", "false")
	c.set("x-ms-default-encryption-scope", "$account-encryption-key")
	c.set("x-ms-deny-encryption-scope-override", "false")
	return nil
}

func accountInformation(c *call) error {
	c.set("x-ms-sku-name", "Standard_LRS")
	c.set("x-ms-account-kind", "StorageV2")
	c.set("x-ms-is-hns-enabled", "true")
	return nil
}

func createContainer(c *call) error {
	if err := c.session.CreateBucket(c.context(), c.path.AsFile()); err != nil {
		return err
	}
	return c.written(http.StatusCreated, containerInfo())
}

func deleteContainer(c *call) error {
	if err := c.session.DeleteBucket(c.context(), c.path.AsFile()); err != nil {
		return err
	}
	return c.written(http.StatusAccepted, object.Info{})
}
