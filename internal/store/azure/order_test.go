package azure

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"net/http"
	"net/http/httptest"
	"slices"
	"strconv"
	"strings"
	"testing"
	"unicode/utf16"

	"lakegate/internal/location"
	"lakegate/internal/store/remote"
	"lakegate/listing"
	"lakegate/test/model"
	"lakegate/workspace"
)

// An account lists blobs in the ways that no emulator does.
type account struct {
	// blobs is true for those that are marked as folders.
	blobs map[string]bool

	depthFirst, inUTF16, ignoresStart bool
	// served counts the listed names.
	served int
}

func (a *account) compare(x, y string) int {
	if a.depthFirst {
		x, y = strings.ReplaceAll(x, "/", "\x00"), strings.ReplaceAll(y, "/", "\x00")
	}
	if a.inUTF16 {
		return slices.Compare(utf16.Encode([]rune(x)), utf16.Encode([]rune(y)))
	}
	return strings.Compare(x, y)
}

func (a *account) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	if r.Method == http.MethodHead {
		if marked, ok := a.blobs[strings.TrimPrefix(r.URL.Path, "/lake/")]; ok {
			w.Header().Set("X-Ms-Meta-Hdi_isfolder", fmt.Sprint(marked))
		} else {
			w.Header().Set("X-Ms-Error-Code", "BlobNotFound")
			w.WriteHeader(http.StatusNotFound)
		}
		return
	}
	query := r.URL.Query()
	var elements []string
	for _, name := range slices.SortedFunc(maps.Keys(a.blobs), a.compare) {
		rest, matches := strings.CutPrefix(name, query.Get("prefix"))
		if !matches || !a.ignoresStart && a.compare(name, query.Get("startFrom")) < 0 {
			continue
		}
		element := fmt.Sprintf("<Blob><Name>%s</Name><Properties/><Metadata><hdi_isfolder>%v</hdi_isfolder></Metadata></Blob>", name, a.blobs[name])
		if child, _, nested := strings.Cut(rest, "/"); query.Has("delimiter") && (nested || a.depthFirst && a.blobs[name]) {
			element = "<BlobPrefix><Name>" + query.Get("prefix") + child + "/</Name></BlobPrefix>"
		}
		elements = append(elements, element)
	}
	elements = slices.Compact(elements)
	first, _ := strconv.Atoi(query.Get("marker"))
	size, _ := strconv.Atoi(query.Get("maxresults"))
	end, next := len(elements), ""
	if size = (size + 1) / 2; first+size < end { // a page may be short
		end, next = first+size, fmt.Sprint(first+size)
	}
	a.served += end - first
	_, _ = fmt.Fprintf(w, "<EnumerationResults><Blobs>%s</Blobs><NextMarker>%s</NextMarker></EnumerationResults>", strings.Join(elements[first:end], ""), next)
}

// hold stores keys with a blob for every folder above them, and returns a store on them.
func (a *account) hold(t *testing.T, keys []string) *Store {
	a.blobs = map[string]bool{}
	for _, key := range keys {
		a.blobs[strings.TrimSuffix(key, "/")] = strings.HasSuffix(key, "/")
		for end, r := range key {
			if r == '/' {
				a.blobs[key[:end]] = true
			}
		}
	}
	server := httptest.NewServer(a)
	t.Cleanup(server.Close)
	return openAt(t, server.URL, "lake", location.AzureCredential{SAS: "sig=unchecked"})
}

func TestListingIsInByteOrderWhateverTheAccountsOrder(t *testing.T) {
	names := []string{"a", "a-b", "a-b.c", "a b", "a0", "b", "a\uFF21", "a🦆"}
	for kind := range 8 {
		a := &account{depthFirst: kind&1 > 0, inUTF16: kind&2 > 0, ignoresStart: kind&4 > 0}
		random := rand.New(rand.NewPCG(uint64(kind), 0))
		pick := func(from ...string) string { return from[random.IntN(len(from))] }
		var keys []string
		for range 100 {
			key := pick(names...) + "/" + pick(names...) + pick("", "/"+pick(names...), "/"+pick(names...))
			if !slices.ContainsFunc(keys, func(other string) bool {
				return strings.HasPrefix(other+"/", key+"/") || strings.HasPrefix(key, strings.TrimSuffix(other, "/")+"/")
			}) {
				keys = append(keys, key+pick("", "", "/"))
			}
		}
		slices.Sort(keys)
		s := a.hold(t, keys)
		for range 300 {
			key := pick(keys...)
			folder := pick("", "", key[:strings.Index(key, "/")+1], key[:strings.LastIndex(key, "/")+1])
			query := listing.Query{Prefix: pick("", "", "a", "a-"), Limit: 1 + random.IntN(4)}
			delimiter, after := pick("", "", "/"), pick("", key, key[:strings.LastIndex(key, "/")+1]+pick("", "\U0010FFFF"), strings.TrimSuffix(key, "/"))
			if query.Recursive = delimiter == ""; strings.HasPrefix(after, folder+query.Prefix) && after != folder {
				query.After = after[len(folder):]
			} else {
				after = ""
			}
			want := model.List(keys, folder+query.Prefix, delimiter, after)
			if got, want := keysIn(t, s, folder, query), want[:min(len(want), query.Limit)]; !slices.Equal(got, want) {
				t.Fatalf("account %03b, %q with %+v:\n got %q\nwant %q", kind, folder, query, got, want)
			}
		}
	}
}

func TestAPageCostsLittleMoreThanItsEntries(t *testing.T) {
	var keys []string
	for i := range 1000 {
		keys = append(keys, fmt.Sprintf("orders/part-%04d.parquet", i))
	}
	a := &account{depthFirst: true}
	s := a.hold(t, append(keys, "zones/1"))
	for after, want := range map[string]string{"": keys[0], keys[499]: keys[500], "orders/\U0010FFFF": "zones/1"} {
		a.served = 0
		if got := keysIn(t, s, "", listing.Query{After: after, Recursive: true, Limit: 10}); got[0] != want || a.served > 50 {
			t.Errorf("after %q: %q, from %d names", after, got, a.served)
		}
	}
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func pathOf(t *testing.T, text string) workspace.Path {
	t.Helper()
	path, err := workspace.ParsePath(text)
	check(t, err)
	return path
}

// openAt returns a store that shares nothing with any other, as another process's would.
func openAt(t *testing.T, endpoint, container string, credential location.AzureCredential) *Store {
	t.Helper()
	clients := NewClients(remote.Patience{})
	t.Cleanup(clients.Close)
	s, err := clients.Open(&location.Store{Kind: location.Azure, Endpoint: endpoint, Bucket: container, Azure: credential})
	check(t, err)
	return s
}

func keysIn(t *testing.T, s *Store, folder string, query listing.Query) (keys []string) {
	t.Helper()
	entries, err := s.List(t.Context(), pathOf(t, folder), query)
	check(t, err)
	for _, entry := range entries {
		keys = append(keys, folder+entry.Key)
	}
	return keys
}
