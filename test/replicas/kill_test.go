package replicas

import (
	"context"
	"fmt"
	"maps"
	"math/rand/v2"
	"net/http/httptrace"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	. "lakegate/test/harness"
)

// Five operations in two set-ups make at least 100 kills.
const (
	killsEach = 10
	// A kill that comes after the reply tests durability alone, so kills go on until cutsEach have come before it.
	cutsEach, mostKillsEach = 5, 50
)

// A siege kills one node over and over, and keeps what must outlast that.
type siege struct {
	t      *testing.T
	random *rand.Rand
	victim *node
	// survivor is nil if the victim is a single node.
	survivor *node
	token    string
	// written holds the content of every file that should exist.
	written map[string]string
	// generation is that of the roles in force.
	generation int
}

// An operation prepares one request to the victim, about names that start with base.
// After it, verify is told whether a success came back, and leaves the operation done.
type operation func(s *siege, base string) (send func(*Client) *Reply, verify func(n *node, acknowledged bool))

var operations = map[string]operation{
	"put": (*siege).put, "complete": (*siege).complete, "flush": (*siege).flush, "rename": (*siege).rename, "save": (*siege).save,
}

func TestKillsLoseNothingAndLeaveNothingHalfDone(t *testing.T) {
	t.Parallel()
	t.Run("a single node", func(t *testing.T) {
		t.Parallel()
		dir := policy().With(Files{"gateway.json": Settings(Disk.NewStore(t, guarded()...))}).Write(t, t.TempDir())
		(&siege{t: t, random: rand.New(rand.NewPCG(1, 1)), victim: serve(t, dir)}).run()
	})
	t.Run("replicas", func(t *testing.T) {
		t.Parallel()
		nodes := newCluster(t, guarded()...).start(2)
		(&siege{t: t, random: rand.New(rand.NewPCG(1, 2)), victim: nodes[0], survivor: nodes[1]}).run()
	})
}

func (s *siege) run() {
	s.token, s.written = s.victim.token(keyOf("writer")), map[string]string{}
	s.victim.api(s.token, "PUT", rolesPath, rolesOf(0)).OK()
	for _, name := range slices.Sorted(maps.Keys(operations)) {
		var times []time.Duration
		kills, cuts := 0, 0
		for ; kills < killsEach || cuts < cutsEach; kills++ {
			if kills == mostKillsEach {
				s.t.Fatalf("%s: only %d of %d kills cut the request", name, cuts, kills)
			}
			base := fmt.Sprintf("%skills/%s%d", []string{files, filesystem}[kills%2], name, kills)
			// A whole run shows how long it takes here and now, and is a write for the kill to lose.
			times = append(times, s.runWhole(operations[name], base+"-whole"))
			// Each kill has a slice of that time to itself. Any further ones come earlier and earlier.
			share := (float64(kills) + s.random.Float64()) / killsEach
			if kills >= killsEach {
				share = s.random.Float64() / float64(kills-killsEach+1)
			}
			if s.runKilled(operations[name], base, time.Duration(share*float64(median(times)))) {
				cuts++
			}
		}
		s.t.Logf("%s takes %v: %d of %d kills cut it", name, median(times), cuts, kills)
	}
	s.wantWritten()
}

// traced gives a Client's requests another context than the test's.
type traced struct {
	testing.TB
	ctx context.Context
}

func (t traced) Context() context.Context { return t.ctx }

// begin returns as the request goes out, after the time that it takes to sign it.
func (s *siege) begin(send func(*Client) *Reply) <-chan *Reply {
	out, replied := make(chan struct{}), make(chan *Reply, 1)
	isOut := sync.OnceFunc(func() { close(out) })
	c := s.victim.writer()
	c.T = traced{s.t, httptrace.WithClientTrace(s.t.Context(), &httptrace.ClientTrace{WroteHeaders: isOut})}
	go func() {
		defer isOut()
		replied <- send(c)
	}()
	<-out
	return replied
}

func (s *siege) acknowledged(reply *Reply) bool {
	if reply.Status != 0 && reply.Status/100 != 2 {
		s.t.Fatalf("got %d %s, want a success or no reply", reply.Status, reply.Body)
	}
	return reply.Status != 0
}

func (s *siege) runWhole(prepare operation, base string) time.Duration {
	send, verify := prepare(s, base)
	replied, began := s.begin(send), time.Now()
	reply, took := <-replied, time.Since(began)
	if !s.acknowledged(reply) {
		s.t.Fatalf("%s: %s", base, reply.Body)
	}
	verify(s.victim, true)
	return took
}

func (s *siege) runKilled(prepare operation, base string, after time.Duration) (cut bool) {
	send, verify := prepare(s, base)
	replied := s.begin(send)
	time.Sleep(after)
	s.victim.kill()
	acknowledged := s.acknowledged(<-replied)
	s.victim = launch(s.t, s.victim.dir)
	if s.survivor != nil {
		verify(s.survivor, acknowledged)
		s.victim.awaitListening()
	} else {
		verify(s.victim.awaitListening(), acknowledged)
	}
	return !acknowledged
}

// wantWritten also finds what no single verify looks for: a stray name, or harm to an earlier write.
func (s *siege) wantWritten() {
	w := s.victim.writer()
	var listed []string
	for _, root := range []string{filesystem + "kills/", files + "kills/"} {
		for _, name := range w.Names(root, "") {
			if name != "." && !strings.HasSuffix(name, "/") {
				listed = append(listed, root+name)
			}
		}
	}
	if want := slices.Sorted(maps.Keys(s.written)); !slices.Equal(listed, want) {
		s.t.Fatalf("the files are\n%q, want\n%q", listed, want)
	}
	for path, content := range s.written {
		w.Get(path).WantBody(content)
	}
}
