package roles

import "math/bits"

// A set holds role numbers. Sets are shared between folders, so they are never
// changed in place: an operation returns its operand if nothing differs.
type set []uint64

func single(role int) set {
	s := make(set, role/64+1)
	s[role/64] = 1 << (role % 64)
	return s
}

func (s set) word(i int) uint64 {
	if i < len(s) {
		return s[i]
	}
	return 0
}

func (s set) includes(other set) bool {
	for i, word := range other {
		if word&^s.word(i) != 0 {
			return false
		}
	}
	return true
}

func (s set) union(other set) set {
	if s.includes(other) {
		return s
	}
	if other.includes(s) {
		return other
	}
	result := make(set, max(len(s), len(other)))
	for i := range result {
		result[i] = s.word(i) | other.word(i)
	}
	return result
}

func (s set) without(other set) set {
	if s.firstShared(other) < 0 {
		return s
	}
	result := make(set, len(s))
	for i := range result {
		result[i] = s[i] &^ other.word(i)
	}
	return result
}

// firstShared returns the lowest role in both sets, or -1.
func (s set) firstShared(other set) int {
	for i := range min(len(s), len(other)) {
		if shared := s[i] & other[i]; shared != 0 {
			return i*64 + bits.TrailingZeros64(shared)
		}
	}
	return -1
}
