package integration

import (
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"

	. "lakegate/test/harness"
	"lakegate/test/model"
)

// These put the questions of the scenarios and of the model to the DFS and Blob doors.

func containersOf(t *testing.T, a *AzureClient) (names []string) {
	if a.Blob {
		return a.Call("GET", "", "comp=list").OK().Field("Name")
	}
	var reply struct{ Filesystems []struct{ Name string } }
	Check(t, json.Unmarshal([]byte(a.Call("GET", "", "resource=account").OK().Body), &reply))
	for _, filesystem := range reply.Filesystems {
		names = append(names, filesystem.Name)
	}
	return names
}

// asOnS3 lists a folder, and keeps a folder's name in a flat listing only if it is empty.
func asOnS3(a *AzureClient, folder string, recursive bool) (names []string, status int) {
	listed, reply := a.List(folder, recursive, 2)
	for i, name := range listed {
		if holdsMore := strings.HasSuffix(name, "/") && i+1 < len(listed) && strings.HasPrefix(listed[i+1], name); !holdsMore {
			names = append(names, name)
		}
	}
	if isRoot := strings.Count(folder, "/") == 1; len(names) == 0 && !isRoot && reply.Status == 200 && a.Call("HEAD", folder, "").Status == 200 {
		names = []string{"."}
	}
	return names, reply.Status
}

func runAzureCheck(t *testing.T, a *AzureClient, check []string) {
	t.Helper()
	what, verb, args := strings.Join(check, " "), check[1], check[2:]
	if verb == "buckets" {
		wantEqual(t, what, containersOf(t, a), args[1:]...)
		return
	}
	path := args[0]
	if verb == "ls" || verb == "tree" {
		names, status := asOnS3(a, path, verb == "tree")
		if args[1] != "=" {
			wantEqual(t, what, []string{strconv.Itoa(status)}, args[1])
		} else if wantEqual(t, what, names, args[2:]...); status != 200 && status != 404 {
			t.Errorf("%s: got %d", what, status)
		}
		return
	}
	var reply *Reply
	if verb == "put" {
		reply = a.Put(path, path)
	} else {
		reply = a.Call(strings.ToUpper(verb), path, "")
	}
	if verb == "delete" && a.Blob && args[1] == "204" && strings.Contains(reply.Body, "is a read-only shortcut") {
		reply = a.Call("DELETE", path, "", Pairs{"Accept": "application/json"}) // Blob leaves a pointer, and DFS removes it
	}
	status := reply.Status
	switch isFolder := reply.Header.Get("x-ms-resource-type") == "directory"; {
	case verb == "delete" && (status/100 == 2 || reply.Code() == "PathNotFound" || reply.Code() == "BlobNotFound"):
		status = 204
	case isFolder && !strings.HasSuffix(path, "/"):
		status = 404 // on S3 a folder has no name without its slash
	case status/100 == 2:
		status = 200
	}
	if strconv.Itoa(status) != args[1] || !strings.Contains(reply.Body, strings.Join(args[2:], " ")) {
		t.Errorf("%s: got %d %s", what, reply.Status, reply.Body)
	}
}

// withFolders adds the folders that keys imply.
func withFolders(keys []string) (all []string) {
	for _, key := range keys {
		for end, c := range key {
			if c == '/' {
				all = append(all, key[:end+1])
			}
		}
	}
	return slices.Compact(slices.Sorted(slices.Values(append(all, keys...))))
}

func compareOverAzure(t *testing.T, a *AzureClient, user string, lake *model.Lake, random *rand.Rand) {
	wantEqual(t, user+"'s containers", containersOf(t, a), lake.Buckets(user)...)
	var probes []string
	for _, bucket := range lake.AllBuckets() {
		probes = append(probes, bucket+"/")
	}
	all := lake.Probes()
	for _, i := range random.Perm(len(all))[:min(len(all), 12)] {
		probes = append(probes, all[i])
	}
	for n, probe := range probes {
		_, key, _ := strings.Cut(probe, "/")
		name := strings.TrimSuffix(probe, "/")
		asFile, asFolder := lake.Status(user, "HEAD", name), lake.Status(user, "HEAD", name+"/")
		switch content, _ := lake.Content(name); {
		case key == "":
		case asFile == 200:
			a.Call("HEAD", probe, "").OK().WantHeaders(Pairs{"x-ms-resource-type": "file"})
			if reply := a.Call("GET", probe, "").Want(lake.Status(user, "GET", name)); reply.Status == 200 {
				reply.WantBody(content)
			}
			continue
		case asFolder == 200:
			a.Call("HEAD", probe, "").OK().WantHeaders(Pairs{"x-ms-resource-type": "directory"})
		default:
			a.Call("HEAD", probe, "").Want(asFile)
			a.Call("GET", probe, "").Want(lake.Status(user, "GET", name))
		}
		if name == probe {
			continue
		}
		visible := withFolders(lake.KeysFrom(user, probe))
		for _, recursive := range []bool{true, false} {
			var want []string
			for _, listed := range model.List(visible, key, map[bool]string{false: "/"}[recursive], key) {
				want = append(want, strings.TrimPrefix(listed, key))
			}
			size := []int{1, 2, 1000}[n%3]
			got, last := a.List(probe, recursive, size)
			if lake.Status(user, "LIST", probe) == 403 {
				last.Want(403)
			}
			wantEqual(t, fmt.Sprint(user, " lists ", probe, " in pages of ", size, ", Blob ", a.Blob), got, want...)
		}
	}
}
