// Package jsonfile reads the JSON files that admins edit. It is tolerant of how
// a file is saved, strict about what it says, and locates every fault.
package jsonfile

import (
	"fmt"
	"sort"
	"unicode/utf8"
)

// A File is one file's text, with the problems found in it so far.
type File struct {
	// Name is how messages refer to the file.
	Name     string
	Problems []Problem

	text       []byte
	lineStarts []int
}

// A Problem is a fault or a warning. Line and Column count from 1, and are 0
// if it concerns the whole file.
type Problem struct {
	File    string
	Line    int
	Column  int
	Warning bool
	Message string
}

// A Pos is a place in a file. A struct that embeds it learns where it was read from.
type Pos struct {
	file   *File
	offset int
}

// Whole returns the position that stands for the whole file.
func (f *File) Whole() Pos { return Pos{f, -1} }

// Position returns p, for the forms that embed it.
func (p Pos) Position() Pos { return p }

// IsSet reports whether the value was present, and of the right form.
func (p Pos) IsSet() bool { return p.file != nil }

// Errorf records a fault here.
func (p Pos) Errorf(format string, args ...any) { p.report(false, format, args) }

// Warnf records a warning here.
func (p Pos) Warnf(format string, args ...any) { p.report(true, format, args) }

// maxProblems bounds what one file can make the gateway hold and print.
const maxProblems = 2000

func (p Pos) report(warning bool, format string, args []any) {
	f := p.file
	if len(f.Problems) >= maxProblems {
		// The last problem sums up the rest, and is a fault if any of those is.
		last := &f.Problems[maxProblems-1]
		*last = Problem{File: f.Name, Warning: last.Warning && warning, Message: "more problems follow, which are not listed"}
		return
	}
	line, column := p.lineAndColumn()
	f.Problems = append(f.Problems, Problem{f.Name, line, column, warning, fmt.Sprintf(format, args...)})
}

// Source returns the file and line.
func (p Pos) Source() string {
	line, _ := p.lineAndColumn()
	return fmt.Sprintf("%s:%d", p.file.Name, line)
}

func (p Pos) lineAndColumn() (line, column int) {
	if p.offset < 0 {
		return 0, 0
	}
	line = sort.SearchInts(p.file.lines(), p.offset+1)
	before := p.file.text[p.file.lineStarts[line-1]:p.offset]
	if len(before) > 1<<16 {
		return line, len(before) + 1 // too long to count characters for every fault
	}
	return line, utf8.RuneCount(before) + 1
}

func (f *File) lines() []int {
	if f.lineStarts == nil {
		f.lineStarts = []int{0}
		for i, c := range f.text {
			if c == '\n' {
				f.lineStarts = append(f.lineStarts, i+1)
			}
		}
	}
	return f.lineStarts
}
