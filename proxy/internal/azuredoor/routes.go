package azuredoor

import (
	"slices"
	"strings"
)

// A level is what an operation applies to. The URL cannot tell, since it may begin with an account.
type level int

const (
	onAccount level = iota
	onContainer
	onPath
)

type protocol int

const (
	either protocol = iota
	dfs
	blob
)

// An operation is served only if it understands all of the request.
type operation struct {
	name     string
	protocol protocol
	level    level
	// selector is the method, and the query parameters and the header that choose it.
	selector string
	// parameters are the other query parameters that it takes, in lower case.
	parameters string
	serve      func(*call) error
}

var operations []operation

// The table refers to itself, since a batch serves further requests.
func init() {
	const listBlobsParameters = "prefix delimiter marker maxresults include startfrom"
	operations = []operation{
		{"ListFilesystems", dfs, onAccount, "GET resource=account", "prefix continuation maxresults", listFilesystems},
		{"ListPaths", dfs, onContainer, "GET resource=filesystem", "directory recursive continuation maxresults beginfrom", listPaths},
		{"GetFilesystemProperties", dfs, onContainer, "HEAD resource=filesystem", "", containerProperties},
		{"CreateFilesystem", dfs, onContainer, "PUT resource=filesystem", "", createContainer},
		{"DeleteFilesystem", dfs, onContainer, "DELETE resource=filesystem", "", deleteContainer},
		{"CreateFile", dfs, onPath, "PUT resource=file", "", createFile},
		{"CreateDirectory", dfs, onPath, "PUT resource=directory", "", createDirectory},
		{"RenamePath", dfs, onPath, "PUT x-ms-rename-source", "mode", renamePath},
		{"AppendData", dfs, onPath, "PATCH action=append", "position flush close retainuncommitteddata", appendData},
		{"FlushData", dfs, onPath, "PATCH action=flush", "position close retainuncommitteddata", flushData},
		{"SetProperties", dfs, onPath, "PATCH action=setproperties", "", setProperties},
		{"SetAccessControl", dfs, onPath, "PATCH action=setaccesscontrol", "", setAccessControl},
		{"SetAccessControlRecursive", dfs, onPath, "PATCH action=setaccesscontrolrecursive", "mode maxrecords forceflag continuation", setAccessControlRecursive},
		{"GetStatus", dfs, onPath, "HEAD action=getstatus", "", readPath},
		{"GetAccessControl", dfs, onPath, "HEAD action=getaccesscontrol", "", readPath},
		{"CheckAccess", dfs, onPath, "HEAD action=checkaccess", "fsaction", checkAccess},
		{"LeasePath", dfs, onPath, "POST", "", leasePath},

		{"ListContainers", blob, onAccount, "GET comp=list", "prefix marker maxresults include", listContainers},
		{"GetAccountInformation", blob, onAccount, "GET restype=account comp=properties", "", accountInformation},
		{"GetAccountInformation", blob, onAccount, "HEAD restype=account comp=properties", "", accountInformation},
		{"GetUserDelegationKey", blob, onAccount, "POST restype=service comp=userdelegationkey", "", getUserDelegationKey},
		{"BlobBatch", blob, onAccount, "POST comp=batch", "", submitBatch},
		{"BlobBatch", blob, onAccount, "POST restype=container comp=batch", "", submitBatch},
		{"ListBlobs", blob, onContainer, "GET restype=container comp=list", listBlobsParameters, listBlobs},
		{"GetContainerProperties", blob, onContainer, "GET restype=container", "", containerProperties},
		{"GetContainerProperties", blob, onContainer, "HEAD restype=container", "", containerProperties},
		{"CreateContainer", blob, onContainer, "PUT restype=container", "", createContainer},
		{"DeleteContainer", blob, onContainer, "DELETE restype=container", "", deleteContainer},
		{"PutBlob", blob, onPath, "PUT", "", putBlob},
		{"CopyBlob", blob, onPath, "PUT x-ms-copy-source", "", copyBlob},
		{"PutBlock", blob, onPath, "PUT comp=block", "blockid", putBlock},
		{"PutBlockList", blob, onPath, "PUT comp=blocklist", "", putBlockList},
		{"GetBlockList", blob, onPath, "GET comp=blocklist", "blocklisttype", getBlockList},
		{"GetBlobMetadata", blob, onPath, "GET comp=metadata", "", getMetadata},
		{"GetBlobMetadata", blob, onPath, "HEAD comp=metadata", "", getMetadata},
		{"SetBlobMetadata", blob, onPath, "PUT comp=metadata", "", setMetadata},
		{"SetBlobProperties", blob, onPath, "PUT comp=properties", "", setBlobProperties},
		{"LeaseBlob", blob, onPath, "PUT comp=lease", "", leasePath},

		{"Read", either, onPath, "GET", "", readPath},
		{"GetProperties", either, onPath, "HEAD", "", readPath},
		{"Delete", either, onPath, "DELETE", "recursive paginated continuation", deletePath},
	}
}

var selectingParameters = []string{"resource", "action", "restype", "comp"}

func (c *call) selector() string {
	selector := c.method()
	for _, name := range selectingParameters {
		// Some clients name the kind of what they rename.
		if value := c.param(name); value != "" && (name != "resource" || c.header(renameSource) == "") {
			selector += " " + name + "=" + strings.ToLower(value)
		}
	}
	for _, name := range []string{renameSource, copySource} {
		if c.header(name) != "" {
			selector += " " + name
		}
	}
	return selector
}

// route always returns an operation, which may be one that refuses.
func route(c *call) operation {
	selector := c.selector()
	op := operation{name: selector, level: onAccount}
	if i := slices.IndexFunc(operations, func(op operation) bool { return op.selector == selector }); i >= 0 {
		op = operations[i]
	}
	c.dfs = op.protocol == dfs || op.protocol == either && c.soundsLikeDFS()
	return op
}

// soundsLikeDFS is for a request that both protocols have. They differ in the
// form of errors, and in the status of a delete.
func (c *call) soundsLikeDFS() bool {
	switch accept := c.header("Accept"); {
	case c.batch != nil:
		return false
	case c.param("recursive") != "" || c.param("resource") != "" || c.param("action") != "" || strings.Contains(accept, "json"):
		return true
	case strings.Contains(accept, "xml"):
		return false
	}
	return strings.Contains(c.header("User-Agent"), "datalake") || strings.Contains(c.r.Host, ".dfs.")
}
