package replicas

import (
	"fmt"
	"slices"
	"strings"

	. "lakegate/test/harness"
	"lakegate/test/seeded"
)

// content has a size of its own, and so bytes of its own.
func (s *siege) content(about int) string { return string(seeded.Bytes(about + s.random.IntN(about))) }

func (s *siege) write(path, content string) {
	s.victim.writer().Put(path, content).OK()
	s.written[path] = content
}

// replacing verifies a request that gives a file new content. A cut one is sent again, as a client would.
func (s *siege) replacing(path, content string, send func(*Client) *Reply) (func(*Client) *Reply, func(*node, bool)) {
	return send, func(n *node, acknowledged bool) {
		if w := n.writer(); !acknowledged {
			refusal := 0
			Eventually(s.t, path+" is written after all", func() bool {
				old, existed := s.written[path]
				switch got := w.Get(path); {
				case got.Status == 200 && got.Body == content:
					return true
				case existed:
					got.WantBody(old)
				default:
					got.Want(404)
				}
				// It may lose to the cut one, which the store can still be working on.
				if again := send(w); again.Status/100 != 2 && again.Status != refusal {
					refusal = again.Status
					s.t.Logf("%s, sent again, got %d %s", path, again.Status, again.Body)
				}
				return false
			})
		}
		n.writer().Get(path).WantBody(content)
		s.written[path] = content
	}
}

func (s *siege) put(path string) (func(*Client) *Reply, func(*node, bool)) {
	if s.random.IntN(2) == 0 {
		s.write(path, s.content(100))
	}
	content := s.content(300_000)
	return s.replacing(path, content, func(c *Client) *Reply { return c.Put(path, content) })
}

func (s *siege) complete(path string) (func(*Client) *Reply, func(*node, bool)) {
	if s.random.IntN(2) == 0 {
		s.write(path, s.content(100))
	}
	parts := []string{s.content(100_000)}
	if s.random.IntN(4) == 0 {
		parts = append([]string{string(seeded.Bytes(5 << 20))}, parts...)
	}
	var id string
	var etags []string
	upload := func(c *Client) {
		u := c.StartUpload(path)
		id, etags = u.ID, nil
		for i, part := range parts {
			etags = append(etags, u.PutPart(i+1, part).OK().ETag())
		}
	}
	upload(s.victim.writer())
	return s.replacing(path, strings.Join(parts, ""), func(c *Client) *Reply {
		reply := Upload{Client: c, Path: path, ID: id}.Complete(etags)
		// On MinIO a completion that is cut off can cost the upload its parts. The client is told, and starts again.
		if s.survivor != nil && c.URL == s.survivor.url && (reply.Code() == "InvalidPart" || reply.Code() == "NoSuchUpload") {
			upload(c)
		}
		return reply
	})
}

func (s *siege) flush(path string) (func(*Client) *Reply, func(*node, bool)) {
	content := s.content(100)
	s.write(path, content)
	for range 3 {
		more := s.content(50_000)
		s.victim.writer().DFS().Append(path, len(content), more).Want(202)
		content += more
	}
	return s.replacing(path, content, func(c *Client) *Reply { return c.DFS().Flush(path, len(content)) })
}

// rename moves a file or a folder.
func (s *siege) rename(base string) (func(*Client) *Reply, func(*node, bool)) {
	from, to := base+"/old", base+"/new"
	below := [][]string{{""}, {"/a", "/b", "/deep/c"}}[s.random.IntN(2)]
	for _, name := range below {
		s.write(from+name, s.content(1000))
	}
	send := func(c *Client) *Reply { return c.DFS().Rename(from, to, ifAbsent) }
	return send, func(n *node, acknowledged bool) {
		w := n.writer()
		if !acknowledged {
			// It waits for the cut one to end. To find both names would look like another writer's commit.
			if again := send(w); again.Status != 201 {
				again.Want(404, "SourcePathNotFound")
			}
		}
		for _, name := range below {
			w.Get(to + name).WantBody(s.written[from+name])
			w.Head(from + name).Want(404)
			s.written[to+name] = s.written[from+name]
			delete(s.written, from+name)
		}
	}
}

// Each generation of the policy has a role for every file of one side, so that a mix of two would show.
const rolesEach = 8

func sideOf(generation int) (names []string) {
	for i := range rolesEach {
		names = append(names, fmt.Sprintf("side%d/folder%d/file", generation%2, i))
	}
	return names
}

// guarded returns the keys that the roles are about.
func guarded() (keys []string) {
	for _, name := range append(sideOf(0), sideOf(1)...) {
		keys = append(keys, files+name)
	}
	return keys
}

func roleNamesOf(generation int) (names []string) {
	for i := range rolesEach {
		names = append(names, fmt.Sprintf("Generation%dRole%d", generation, i))
	}
	return names
}

func rolesOf(generation int) Object {
	var all []Object
	for i, name := range roleNamesOf(generation) {
		all = append(all, role(name, strings.TrimSuffix(sideOf(generation)[i], "/file")))
	}
	return roles(all...)
}

// enforces reports whether a node has the latest generation in force. It must have that or the one before, whole.
func (s *siege) enforces(n *node) bool {
	isLatest := func(got []string, of func(int) []string) bool {
		if !slices.Equal(got, of(s.generation)) && !slices.Equal(got, of(s.generation-1)) {
			s.t.Fatalf("got %q, which is neither generation %d nor the one before", got, s.generation)
		}
		return slices.Equal(got, of(s.generation))
	}
	n.health("healthz").OK().WantText(`"policyValid":true`)
	named := isLatest(n.roleNames(s.token), roleNamesOf)
	seen := slices.DeleteFunc(n.reader().Names(files, ""), func(name string) bool { return !strings.HasSuffix(name, "file") })
	return isLatest(seen, sideOf) && named
}

func (s *siege) save(string) (func(*Client) *Reply, func(*node, bool)) {
	s.generation++
	next, adminURL := rolesOf(s.generation), s.victim.adminURL
	return func(c *Client) *Reply { return callAPI(c, adminURL, s.token, "PUT", rolesPath, next) },
		func(n *node, acknowledged bool) {
			if !s.enforces(n) && !acknowledged {
				n.api(s.token, "PUT", rolesPath, next).OK()
			}
			for _, n := range []*node{s.victim.awaitListening(), s.survivor} {
				Eventually(s.t, "the saved roles are in force", func() bool { return n == nil || s.enforces(n) })
			}
		}
}
