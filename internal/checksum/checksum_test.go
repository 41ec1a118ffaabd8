package checksum

import (
	"encoding/hex"
	"testing"

	"pgregory.net/rapid"

	"lakegate/test/seeded"
)

func sum(algorithm Algorithm, data []byte) Sum {
	digest := algorithm.New()
	digest.Write(data)
	return algorithm.Of(digest)
}

func TestPublishedCheckValues(t *testing.T) {
	for algorithm, want := range map[Algorithm]string{
		CRC32: "cbf43926", CRC32C: "e3069283", CRC64NVME: "ae8b14860a799888", SHA1: "f7c3bc1d808e04732adf679965ccc34ca7ae3441",
		SHA256: "15e2b0d3c33891ebb0f1ef609ec419420c20e320ce94c65fbc8c3312448eb225",
	} {
		if raw, ok := sum(algorithm, []byte("123456789")).Bytes(); hex.EncodeToString(raw) != want || !ok {
			t.Errorf("%s is %x", algorithm, raw)
		}
	}
}

func TestWholeIsTheCRCOfTheJoinedParts(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		algorithm := rapid.SampledFrom([]Algorithm{CRC32, CRC32C, CRC64NVME}).Draw(t, "algorithm")
		var joined []byte
		var parts []Part
		for _, size := range rapid.SliceOfN(rapid.IntRange(0, 70000), 1, 5).Draw(t, "sizes") {
			data := seeded.Bytes(size)
			joined, parts = append(joined, data...), append(parts, Part{sum(algorithm, data), int64(size)})
		}
		if got, ok := algorithm.Whole(parts); got != sum(algorithm, joined) || !ok {
			t.Fatalf("got %v, want %v", got, sum(algorithm, joined))
		}
	})
}
