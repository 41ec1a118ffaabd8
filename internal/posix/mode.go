// Package posix holds owners, modes and POSIX ACLs as ADLS Gen2 has them: their
// notations, the access check, inheritance and edits. It does no I/O, and knows
// principals by id alone.
package posix

import (
	"errors"
	"fmt"
	"strconv"
	"strings"
)

// Bits are a set of read, write and execute.
type Bits uint8

// The bits. On a folder, X lets one pass through.
const (
	X Bits = 1 << iota
	W
	R
	All = R | W | X
)

var triads = [...]string{"---", "--x", "-w-", "-wx", "r--", "r-x", "rw-", "rwx"}

func (b Bits) String() string { return triads[b&All] }

// Has reports whether b holds all that is wanted.
func (b Bits) Has(wanted Bits) bool { return b&wanted == wanted }

// ParseBits reads the form r-x, in either letter case.
func ParseBits(text string) (Bits, bool) {
	for bits := range All + 1 {
		if strings.EqualFold(text, triads[bits]) {
			return bits, true
		}
	}
	return 0, false
}

// A Mode is the twelve bits of chmod.
type Mode uint16

// The special bits.
const (
	Sticky Mode = 0o1000 << iota
	Setgid
	Setuid
	special = Sticky | Setgid | Setuid
)

// A class is the owner, the group or the others, as a place in a mode.
type class struct {
	shift   int
	special Mode
	// letters stand for its special bit, with and without X.
	letters string
}

var classes = [...]class{{6, Setuid, "sS"}, {3, Setgid, "sS"}, {0, Sticky, "tT"}}

func (m Mode) bits(shift int) Bits { return Bits(m>>shift) & All } //nolint:gosec // only three bits are kept

// String returns the symbolic form, such as rwxr-x--T.
func (m Mode) String() string {
	var text []byte
	for _, c := range classes {
		bits := m.bits(c.shift)
		if text = append(text, bits.String()...); m&c.special != 0 {
			text[len(text)-1] = c.letters[X&^bits]
		}
	}
	return string(text)
}

// octal returns four digits, such as 1750.
func (m Mode) octal() string { return fmt.Sprintf("%04o", uint16(m)) }

var errMode = errors.New("a mode is symbolic, as in rwxr-x--T, or has three or four octal digits, as in 1750")

// ParseMode reads either form. It passes over what ls puts around the symbolic
// one: the file's type before it, and a mark such as + after it.
func ParseMode(text string) (mode Mode, err error) {
	if len(text) == 3 || len(text) == 4 {
		number, err := strconv.ParseUint(text, 8, 12)
		if err != nil {
			return 0, errMode
		}
		return Mode(number), nil
	}
	if last := len(text) - 1; last > 0 && strings.ContainsAny(text[last:], "+.@") {
		text = text[:last]
	}
	if len(text) == 10 && strings.ContainsAny(text[:1], "-dlcbps") {
		text = text[1:]
	}
	if len(text) != 9 {
		return 0, errMode
	}
	for i, c := range classes {
		triad := []byte(text[3*i : 3*i+3])
		if letter := strings.IndexByte(c.letters, triad[2]); letter >= 0 {
			mode, triad[2] = mode|c.special, "x-"[letter]
		}
		bits, ok := ParseBits(string(triad))
		if !ok {
			return 0, errMode
		}
		mode |= Mode(bits) << c.shift
	}
	return mode, nil
}
