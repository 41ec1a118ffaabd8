package config

import (
	"fmt"
	"slices"
	"strings"
)

// A Problem is a fault in a lake folder, or a warning about it. File is relative
// to the folder. Line and Column count from 1, and are 0 for the file as a whole.
type Problem struct {
	File    string `json:"file"`
	Line    int    `json:"line,omitempty"`
	Column  int    `json:"column,omitempty"`
	Warning bool   `json:"warning,omitempty"`
	Message string `json:"message"`
}

// String returns the problem as compilers print theirs.
func (p Problem) String() string {
	place := p.File
	if p.Line > 0 {
		place = fmt.Sprintf("%s:%d:%d", p.File, p.Line, p.Column)
	}
	if p.Warning {
		return place + ": warning: " + p.Message
	}
	return place + ": " + p.Message
}

// faultsIn returns an error that lists the problems which are not warnings, or nil.
func faultsIn(problems []Problem) error {
	faults := slices.DeleteFunc(slices.Clone(problems), func(p Problem) bool { return p.Warning })
	if len(faults) == 0 {
		return nil
	}
	return invalidError(faults)
}

type invalidError []Problem

func (e invalidError) Error() string {
	lines := make([]string, len(e))
	for i, problem := range e {
		lines[i] = problem.String()
	}
	return strings.Join(lines, "\n")
}
