//go:build node

package azure

import (
	"bytes"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"testing/iotest"

	"github.com/Azure/azure-sdk-for-go/sdk/storage/azblob/blockblob"

	"lakegate/internal/fault"
	"lakegate/internal/location"
	"lakegate/internal/object"
	"lakegate/internal/store"
	"lakegate/internal/store/storetest"
	"lakegate/listing"
	"lakegate/test/seeded"
	"lakegate/test/servers"
)

func TestMain(m *testing.M) { servers.Main(m) }

// A subject is a store on Azurite.
type subject struct {
	*Store
	t         *testing.T
	container string
}

func newSubject(t *testing.T, keys ...string) subject {
	return subject{t: t, container: servers.Azurite.NewContainer(t, keys...)}.reopened()
}

func (s subject) reopened() subject {
	s.Store = openAt(s.t, servers.Azurite.Endpoint(s.t), s.container, location.AzureCredential{Account: servers.Account, Key: servers.AccountKey})
	return s
}

func (s subject) at(key string) store.Target { return store.Target{Key: pathOf(s.t, key)} }

func bodyOf(content []byte) object.Body {
	return object.Body{Reader: bytes.NewReader(content), Size: int64(len(content))}
}

func (s subject) put(key, content string) error {
	_, err := s.Put(s.t.Context(), s.at(key), bodyOf([]byte(content)), object.Attributes{})
	return err
}

func (s subject) want(key string, read object.Read, want []byte) *object.Content {
	s.t.Helper()
	content, err := s.Read(s.t.Context(), pathOf(s.t, key), read)
	check(s.t, err)
	defer content.Close()
	got, err := io.ReadAll(content.Body)
	if check(s.t, err); !bytes.Equal(got, want) {
		s.t.Fatalf("%s holds %d bytes %.20q, want %d", key, len(got), got, len(want))
	}
	return content
}

func (s subject) wantKeys(want ...string) {
	s.t.Helper()
	if got := keysIn(s.t, s.Store, "", listing.Query{Recursive: true, Limit: 100}); !slices.Equal(got, want) {
		s.t.Fatalf("the store holds %q, want %q", got, want)
	}
}

func (s subject) wantAbsent(key string) {
	s.t.Helper()
	for _, read := range []object.Read{{}, {InfoOnly: true}, {Range: &object.Range{First: 1, Last: 2}}} {
		_, err := s.Read(s.t.Context(), pathOf(s.t, key), read)
		wantError(s.t, err, fault.NotFound)
	}
}

func wantError(t *testing.T, err, want error) {
	t.Helper()
	if !errors.Is(err, want) {
		t.Fatalf("got error %v, want %v", err, want)
	}
}

func TestSuite(t *testing.T) {
	storetest.Run(t, func(t *testing.T) store.Store { return newSubject(t).Store }, '\\')
}

func TestNoNameLeadsToAnother(t *testing.T) {
	s := newSubject(t, "secret/file", ".lakegate/uploads/A")
	for _, key := range []string{`secret\file`, "secret./file", "secret/file.", "secret/file\n", ".lakegate/uploads/A", ".lakegate"} {
		s.wantAbsent(key)
		wantError(t, s.put(key, "new"), fault.InvalidName)
		check(t, s.Delete(t.Context(), s.at(key)))
		if keys := keysIn(t, s.Store, key+"/", listing.Query{Limit: 9}); keys != nil {
			t.Errorf("%q lists %q", key, keys)
		}
	}
	s.wantKeys("secret/file")
	s.want("secret/file", object.Read{}, []byte("secret/file"))
}

func TestMarkedBlobsAreFolders(t *testing.T) {
	s := newSubject(t, "a/", "a/b/", "a/b/file", "a-b", "empty/")
	_, err := s.client.NewBlockBlobClient("slashed/").UploadBuffer(t.Context(), nil, nil)
	check(t, err)
	s.wantKeys("a-b", "a/b/file", "empty/", "slashed/")
	for _, key := range []string{"a", "empty"} {
		s.wantAbsent(key)
		wantError(t, s.put(key, "file"), fault.NameConflict)
		check(t, s.Delete(t.Context(), s.at(key)))
	}
	s.wantAbsent("a/")
	s.want("empty/", object.Read{}, nil)
	s.want("slashed/", object.Read{}, nil)
	if found, err := s.HasFolder(t.Context(), pathOf(t, "empty/")); !found || err != nil {
		t.Errorf("HasFolder = %v, %v", found, err)
	}
	check(t, s.put("a/", ""))
	check(t, s.put("slashed/", ""))
	for _, key := range []string{"a/b/file", "empty/", "slashed/"} {
		check(t, s.Delete(t.Context(), s.at(key)))
	}
	s.wantKeys("a-b", "a/")
}

func TestAttributesThatAzureRefuses(t *testing.T) {
	s := newSubject(t)
	given := object.Attributes{
		Headers: map[string]string{"Content-Disposition": "attachment; filename=é", "Expires": "0"},
		Metadata: map[string]string{
			"a-b": "x", "1st": "日本語", "empty": "", "lakegate": "e30=", "hdi_isfolder": "true", "a_b": "1", "a1": "2", "ab": "3", "a_": "4",
		},
	}
	for _, key := range []string{"file", "folder/", "folder/"} {
		_, err := s.Put(t.Context(), s.at(key), bodyOf(nil), given)
		check(t, err)
		if got := s.want(key, object.Read{}, nil); !maps.Equal(got.Headers, given.Headers) || !maps.Equal(got.Metadata, given.Metadata) {
			t.Errorf("%s has %+v", key, got.Attributes)
		}
	}
	s.wantKeys("file", "folder/")
}

func TestAnETagFollowsWritesThatKeepTheMetadata(t *testing.T) {
	s := newSubject(t)
	check(t, s.put("key", "old"))
	seen := []string{s.want("key", object.Read{}, []byte("old")).ETag}
	direct := s.client.NewBlockBlobClient("key")
	before, err := direct.GetProperties(t.Context(), nil)
	check(t, err)
	for i, content := range []string{"new", "two", "longer"} {
		if id := newBlockID(); i == 0 {
			_, err = direct.Upload(t.Context(), inMemory([]byte(content)), &blockblob.UploadOptions{Metadata: before.Metadata})
		} else if _, err = direct.StageBlock(t.Context(), id, inMemory([]byte(content)), nil); err == nil {
			_, err = direct.CommitBlockList(t.Context(), []string{id}, &blockblob.CommitBlockListOptions{Metadata: before.Metadata})
		}
		check(t, err)
		etag := s.want("key", object.Read{}, []byte(content)).ETag
		entries, err := s.List(t.Context(), pathOf(t, ""), listing.Query{Limit: 1})
		if check(t, err); slices.Contains(seen, etag) || !strings.HasSuffix(etag, "-1") || entries[0].ETag != etag ||
			s.want("key", object.Read{Range: &object.Range{First: 1, Last: 1}}, []byte(content[1:2])).ETag != etag {
			t.Fatalf("%q has the ETag %s, is listed as %+v, and had %q", content, etag, entries, seen)
		}
		wantError(t, s.Delete(t.Context(), store.Target{Key: pathOf(t, "key"), If: object.Condition{Match: seen[i]}}), fault.ConditionFailed)
		seen = append(seen, etag)
	}
}

func TestOneWinnerAmongProcesses(t *testing.T) {
	s := newSubject(t)
	for _, size := range []int{1, blockSize + 1} {
		target := store.Target{Key: pathOf(t, fmt.Sprint(size)), If: object.Condition{NoneMatch: "*"}}
		for round := range 2 {
			var winners atomic.Int32
			var won []byte
			var racers sync.WaitGroup
			for i := range 4 {
				racer, content := s.reopened(), bytes.Repeat([]byte{byte(4*round + i)}, size)
				racers.Go(func() {
					if _, err := racer.Put(t.Context(), target, bodyOf(content), object.Attributes{}); err == nil && winners.Add(1) == 1 {
						won = content
					} else if !errors.Is(err, fault.ConditionFailed) {
						t.Errorf("a loser got %v", err)
					}
				})
			}
			racers.Wait()
			target.If = object.Condition{Match: s.want(target.Key.String(), object.Read{}, won).ETag}
		}
	}
}

func TestALargePutOutlivesAnotherToItsKey(t *testing.T) {
	s, data := newSubject(t), seeded.Bytes(5*blockSize)
	source, sink := io.Pipe()
	outcome := make(chan error)
	go func() {
		_, err := s.Put(t.Context(), s.at("key"), object.Body{Reader: source, Size: object.UnknownSize}, object.Attributes{})
		outcome <- errors.Join(err, source.Close())
	}()
	_, err := sink.Write(data)
	check(t, err)
	s.wantAbsent("key")
	s.wantKeys()
	_, err = s.reopened().Put(t.Context(), s.at("key"), bodyOf(data[:blockSize+1]), object.Attributes{})
	check(t, errors.Join(err, sink.Close(), <-outcome))
	if got := s.want("key", object.Read{}, data).ETag; got != hex.EncodeToString(md5Of(data)) {
		t.Errorf("the ETag is %s", got)
	}
}

func TestALargeBodyThatFailsLeavesTheNameFree(t *testing.T) {
	s, data := newSubject(t), seeded.Bytes(blockSize+1)
	for _, key := range []string{"file", "folder/"} {
		cut := object.Body{Reader: io.MultiReader(bytes.NewReader(data), iotest.ErrReader(io.ErrUnexpectedEOF)), Size: object.UnknownSize}
		name := strings.TrimSuffix(key, "/")
		_, err := s.Put(t.Context(), s.at(name), cut, object.Attributes{})
		wantError(t, err, io.ErrUnexpectedEOF)
		_, err = s.Put(t.Context(), s.at(name), object.Body{Reader: bytes.NewReader(data), Size: blockSize}, object.Attributes{})
		wantError(t, err, object.ErrWrongSize)
		s.wantAbsent(name)
		_, err = s.Put(t.Context(), store.Target{Key: pathOf(t, key), If: object.Condition{NoneMatch: "*"}}, bodyOf(nil), object.Attributes{})
		check(t, err)
	}
	s.wantKeys("file", "folder/")
}

func TestUploadsToOneKeyOutliveEachOtherAndARestart(t *testing.T) {
	s, first := newSubject(t), seeded.Bytes(object.MinPartSize)
	var uploads []store.Upload
	for range 2 {
		id, err := s.StartUpload(t.Context(), pathOf(t, "key"), object.Attributes{})
		check(t, err)
		uploads = append(uploads, store.Upload{Key: pathOf(t, "key"), ID: id})
		for i, content := range [][]byte{first, []byte(id)} {
			_, err = s.PutPart(t.Context(), uploads[len(uploads)-1], i+1, bodyOf(content))
			check(t, err)
		}
	}
	check(t, s.put("key", "plain"))
	s = s.reopened()
	for _, upload := range uploads {
		parts, err := s.ListParts(t.Context(), upload)
		check(t, err)
		info, err := s.CompleteUpload(t.Context(), s.at("key"), upload.ID, parts)
		check(t, err)
		want := fmt.Sprintf("%x-2", md5Of(append(md5Of(first), md5Of([]byte(upload.ID))...)))
		if got := s.want("key", object.Read{Part: 2}, []byte(upload.ID)); got.Parts != 2 || got.ETag != want || info.ETag != want {
			t.Errorf("completed %+v, and read %+v", info, got)
		}
	}
	if left, err := s.hasBlobsIn(t.Context(), uploadsFolder); left || err != nil {
		t.Errorf("parts are left: %v, %v", left, err)
	}
}
