package replicas

import (
	"cmp"
	"crypto/md5"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/anishathalye/porcupine"

	. "lakegate/test/harness"
)

// send makes a call on the files of a folder.
func (c call) send(w *Client, folder string) *Reply {
	path, to := fmt.Sprint(folder, c.key), fmt.Sprint(folder, c.to)
	ifMatch := Pairs{"If-Match": fmt.Sprintf(`"%x"`, md5.Sum([]byte(c.match)))}
	switch c.action {
	case put:
		return w.Put(path, c.value)
	case putIfAbsent:
		if c.to%2 == 0 {
			return w.Blob().Put(path, c.value, ifAbsent)
		}
		return w.Put(path, c.value, ifAbsent)
	case putIfMatch:
		return w.Put(path, c.value, ifMatch)
	case deleteIfMatch:
		return w.Delete(path, ifMatch)
	case rename:
		return w.DFS().Rename(path, to)
	case renameIfAbsent:
		return w.DFS().Rename(path, to, ifAbsent)
	}
	return w.Get(path)
}

func (c call) outcomeOf(t *testing.T, reply *Reply) outcome {
	switch {
	case reply.Status == 200 && c.action == read:
		return outcome{done, reply.Body}
	case reply.Status/100 == 2:
		return outcome{verdict: done}
	case reply.Status == 404:
		return outcome{verdict: absent}
	case reply.Status != 409 && reply.Status != 412:
		t.Errorf("%+v got %d %s", c, reply.Status, reply.Body)
	}
	return outcome{verdict: refused}
}

// record has clients call seeded replicas all at once. The last three only read, so that reads fall within renames.
func record(t *testing.T, nodes []*node, folder string, seed uint64) []porcupine.Operation {
	const writers, readers, callsEach = 6, 3, 40
	actions := []action{put, putIfAbsent, putIfAbsent, putIfMatch, putIfMatch, deleteIfMatch, rename, renameIfAbsent, renameIfAbsent}
	began := time.Now()
	history := slices.Concat(together(writers+readers, func(client int) (history []porcupine.Operation) {
		random := rand.New(rand.NewPCG(seed, uint64(client)))
		do := func(c call) outcome {
			w, sent := nodes[random.IntN(len(nodes))].writer(), time.Since(began)
			got := c.outcomeOf(t, c.send(w, folder))
			history = append(history, porcupine.Operation{ClientId: client, Input: c, Output: got, Call: int64(sent), Return: int64(time.Since(began))})
			return got
		}
		for i := range callsEach {
			c := call{action: actions[random.IntN(len(actions))], key: random.IntN(modelKeys), value: fmt.Sprint(client, "-", i)}
			c.to = (c.key + 1 + random.IntN(modelKeys-1)) % modelKeys
			if client >= writers {
				for _, key := range random.Perm(modelKeys) {
					do(call{action: read, key: key})
				}
				continue
			}
			if c.action == putIfMatch || c.action == deleteIfMatch {
				c.match = do(call{action: read, key: c.key}).value
			}
			do(c)
		}
		return history
	})...)
	slices.SortFunc(history, func(a, b porcupine.Operation) int { return cmp.Compare(a.Call, b.Call) })
	return history
}

func TestConditionalPutsAndRenamesAreLinearizable(t *testing.T) {
	nodes := newCluster(t).start(3)
	seen := map[string]int{}
	var doctored []porcupine.Operation
	for seed, folder := range []string{files + "first/", files + "second/", filesystem + "third/"} {
		nodes[0].writer().Put(folder, "").OK()
		history := record(t, nodes, folder, uint64(seed))
		if !linearizable(history) {
			t.Fatalf("no order explains this history in %s:\n%s", folder, strings.Join(describe(history), "\n"))
		}
		for _, operation := range history {
			c, _ := operation.Input.(call)
			got, _ := operation.Output.(outcome)
			seen[fmt.Sprint(c.action, ": ", got.verdict)]++
			if c.action == putIfMatch && got.verdict == done && doctored == nil {
				doctored = withSecondWinner(history, operation)
			}
		}
	}
	t.Log(seen)
	if linearizable(doctored) {
		t.Error("the checker takes a history in which two puts replace one version")
	}
	for _, a := range []action{putIfAbsent, putIfMatch, renameIfAbsent} {
		if seen[fmt.Sprint(a, ": ", done)] == 0 || seen[fmt.Sprint(a, ": ", refused)] == 0 {
			t.Errorf("%s did not both win and lose", a)
		}
	}
}

// withSecondWinner has another put match the version that one has replaced. Values are unique, so that cannot be.
func withSecondWinner(history []porcupine.Operation, winner porcupine.Operation) []porcupine.Operation {
	c, _ := winner.Input.(call)
	c.value = "another"
	winner.Input = c
	return append(slices.Clone(history), winner)
}
