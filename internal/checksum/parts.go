package checksum

import (
	"encoding/base64"
	"encoding/binary"
	"hash/crc32"
	"strconv"
)

// A Part is the checksum and length of one piece of an object.
type Part struct {
	Sum  Sum
	Size int64
}

// Composite returns the checksum of the parts' checksums, with their count as
// a suffix. It reports false if a part has no checksum of this algorithm.
func (a Algorithm) Composite(parts []Part) (Sum, bool) {
	h := a.New()
	for _, part := range parts {
		raw, ok := a.bytesOf(part)
		if !ok {
			return Sum{}, false
		}
		h.Write(raw)
	}
	sum := a.Of(h)
	sum.Value += "-" + strconv.Itoa(len(parts))
	return sum, true
}

// Whole returns the checksum of the parts' joined bytes. It reports false if a
// part has no checksum of this algorithm, or the algorithm is not a CRC.
func (a Algorithm) Whole(parts []Part) (Sum, bool) {
	field, isCRC := crcFields[a]
	if !isCRC {
		return Sum{}, false
	}
	var crc uint64
	for _, part := range parts {
		raw, ok := a.bytesOf(part)
		if !ok {
			return Sum{}, false
		}
		padded := append(make([]byte, 8-len(raw)), raw...)
		crc = field.shift(crc, part.Size) ^ binary.BigEndian.Uint64(padded)
	}
	raw := binary.BigEndian.AppendUint64(nil, crc)[8-field.width/8:]
	return Sum{a, base64.StdEncoding.EncodeToString(raw)}, true
}

func (a Algorithm) bytesOf(part Part) ([]byte, bool) {
	if part.Sum.Algorithm != a {
		return nil, false
	}
	return part.Sum.Bytes()
}

// A crcField does arithmetic modulo a CRC's polynomial. Values are reflected:
// the top bit is the coefficient of x^0.
type crcField struct {
	polynomial uint64
	width      int
}

var crcFields = map[Algorithm]crcField{
	CRC32:     {crc32.IEEE, 32},
	CRC32C:    {crc32.Castagnoli, 32},
	CRC64NVME: {nvmePolynomial, 64},
}

// shift multiplies a CRC by x^(8*bytes), which is its share of the CRC of a
// message that many bytes longer.
func (f crcField) shift(crc uint64, bytes int64) uint64 {
	for power := uint64(1) << (f.width - 9); bytes > 0; bytes >>= 1 {
		if bytes&1 == 1 {
			crc = f.multiply(crc, power)
		}
		power = f.multiply(power, power)
	}
	return crc
}

func (f crcField) multiply(a, b uint64) (product uint64) {
	for bit := uint64(1) << (f.width - 1); bit != 0; bit >>= 1 {
		if a&bit != 0 {
			product ^= b
		}
		b = b>>1 ^ b&1*f.polynomial
	}
	return product
}
