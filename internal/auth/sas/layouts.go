package sas

import "strings"

const oldestVersion = "2018-11-09"

// A layout names the lines of the string to sign, from a version on. No two have
// the same number of lines, so a text can be read in one way only.
type layout struct{ since, lines string }

// The newest comes first. It also serves later versions: if one adds a line, its signatures fail.
var (
	serviceLayouts = []layout{
		{"2020-12-06", "si sip spr sv sr snapshot ses"},
		{oldestVersion, "si sip spr sv sr snapshot"},
	}
	delegationLayouts = []layout{
		{"2026-04-06", "skoid sktid skt ske sks skv saoid suoid scid skdutid sduoid sip spr sv sr snapshot ses srh srq"},
		{"2025-07-05", "skoid sktid skt ske sks skv saoid suoid scid skdutid sduoid sip spr sv sr snapshot ses"},
		{"2020-12-06", "skoid sktid skt ske sks skv saoid suoid scid sip spr sv sr snapshot ses"},
		{"2020-02-10", "skoid sktid skt ske sks skv saoid suoid scid sip spr sv sr snapshot"},
		{oldestVersion, "skoid sktid skt ske sks skv sip spr sv sr snapshot"},
	}
)

// linesAround returns the names of the lines before and after the resource's, or
// nothing for a version that is too old.
func linesAround(version string, delegated bool) (before, after []string) {
	layouts := serviceLayouts
	if delegated {
		layouts = delegationLayouts
	}
	for _, l := range layouts {
		if version >= l.since {
			return []string{"sp", "st", "se"}, strings.Fields(l.lines + " rscc rscd rsce rscl rsct")
		}
	}
	return nil, nil
}
