package state

import (
	"errors"
	"fmt"
	"maps"
	"math/rand/v2"
	"testing"

	"lakegate/internal/fault"
)

func policyOf(origin Origin, namesAndTexts ...string) Policy {
	policy := Policy{PolicyVersion{Digest: "digest", Origin: origin, Author: "ann"}, map[string][]byte{}}
	for i := 0; i < len(namesAndTexts); i += 2 {
		policy.Files[namesAndTexts[i]] = []byte(namesAndTexts[i+1])
	}
	return policy
}

func TestEveryVersionIsReachedFromEveryOther(t *testing.T) {
	t.Parallel()
	ctx, db, random := t.Context(), newPostgres(t).must(t), rand.New(rand.NewPCG(1, 2))
	got(db.LatestPolicy(ctx, Policy{})).want(t, Policy{})
	history, versions := []Policy{{}}, []PolicyVersion{}
	for range 25 {
		parent, next := history[len(history)-1], policyOf(Applied)
		maps.Copy(next.Files, parent.Files)
		for range random.IntN(4) {
			name := []string{"a.json", "A.json", "folder/", `é "{,}\`}[random.IntN(4)]
			if next.Files[name] = []byte([]string{"", "{}", "\xff\xfe{\x00}\x00"}[random.IntN(3)]); random.IntN(3) == 0 {
				delete(next.Files, name)
			}
		}
		next = got(db.CommitPolicy(ctx, parent, next)).ok(t)
		history, versions = append(history, next), append(versions, next.PolicyVersion)
		for _, known := range history {
			got(db.LatestPolicy(ctx, known)).want(t, next)
		}
	}
	for _, policy := range history[1:] {
		got(db.PolicyAt(ctx, policy.Number)).want(t, policy)
	}
	got(db.PolicyVersions(ctx)).want(t, versions)
	if _, err := db.PolicyAt(ctx, 26); !errors.Is(err, fault.NotFound) {
		t.Error(err)
	}
}

func TestOnlyWhatChangedIsStoredAndFetched(t *testing.T) {
	t.Parallel()
	ctx, db := t.Context(), newPostgres(t).must(t)
	first := got(db.CommitPolicy(ctx, Policy{}, policyOf(Applied, "same", "s", "edited", "1"))).ok(t)
	got(db.CommitPolicy(ctx, first, policyOf(ByAPI, "same", "s", "edited", "2"))).ok(t)
	got(scanText.query(ctx, db, `SELECT name FROM policy_files ORDER BY name`)).want(t, []string{"edited", "edited", "same"})
	first.Files["same"] = []byte("as it was known")
	got(string(got(db.LatestPolicy(ctx, first)).ok(t).Files["same"]), nil).want(t, "as it was known")
}

func TestOneOfManyCommitsWins(t *testing.T) {
	t.Parallel()
	ctx, db, parent := t.Context(), newPostgres(t).must(t), Policy{}
	for round := range 5 {
		winners := make(chan Policy, 10)
		check(t, together(cap(winners), func(i int) error {
			next, err := db.CommitPolicy(ctx, parent, policyOf(ByAPI, "both", fmt.Sprint(round, i), fmt.Sprint("own", i), "x"))
			if err == nil {
				winners <- next
			} else if err != ErrNotLatest { //nolint:errorlint // no other error of its kind will do
				return err
			}
			return nil
		}))
		got(len(winners), nil).want(t, 1)
		parent = <-winners
		got(db.LatestPolicy(ctx, Policy{})).want(t, parent)
	}
}

// That is what a replica holds after a backup has been restored.
func TestAVersionFromAnotherHistoryIsNoBase(t *testing.T) {
	t.Parallel()
	ctx, db, latest := t.Context(), newPostgres(t).must(t), Policy{}
	for _, text := range []string{"1", "2"} {
		latest = got(db.CommitPolicy(ctx, latest, policyOf(Applied, "kept", "", "edited", text))).ok(t)
	}
	for number := range int64(3) {
		foreign := policyOf(Applied, "foreign", "")
		foreign.Number, foreign.ID = number+1, "foreign"
		got(db.LatestPolicy(ctx, foreign)).want(t, latest)
		wantError(t, got(db.CommitPolicy(ctx, foreign, policyOf(ByAPI))).err, "changed meanwhile")
	}
}

func TestChangedInPlace(t *testing.T) {
	t.Parallel()
	ctx, db, latest := t.Context(), newPostgres(t).must(t), Policy{}
	commit := func(origin Origin, files ...string) PolicyVersion {
		latest = got(db.CommitPolicy(ctx, latest, policyOf(origin, files...))).ok(t)
		return latest.PolicyVersion
	}
	first := commit(Applied, "a", "1", "b", "1", "c", "1")
	second := commit(ByAPI, "a", "2", "c", "1")
	commit(Applied, "a", "2", "c", "2")
	last := commit(Restored, "a", "2", "c", "2", "d", "1")
	got(db.ChangedInPlace(ctx, PolicyVersion{})).want(t, []string{"a", "b", "d"})
	got(db.ChangedInPlace(ctx, first)).want(t, []string{"a", "b", "d"})
	got(db.ChangedInPlace(ctx, second)).want(t, []string{"d"})
	got(db.ChangedInPlace(ctx, last)).want(t, nil)
	commit(Forced)
	got(db.ChangedInPlace(ctx, first)).want(t, []string{"a", "b", "d"})
}

func TestReplicasAgreeOnASetting(t *testing.T) {
	t.Parallel()
	db, values := newPostgres(t).must(t), make([]string, 8)
	check(t, together(len(values), func(i int) (err error) {
		values[i], err = db.Setting(t.Context(), "name", fmt.Sprint(i))
		return err
	}))
	for _, value := range values {
		got(db.Setting(t.Context(), "name", "late")).want(t, value)
	}
}
