package workspace

import "strings"

// Permission is a set of item permissions.
type Permission uint16

// The item permissions. Those from Reshare on give no access to data.
const (
	Read Permission = 1 << iota
	ReadAll
	ReadData
	ReadModel
	Build
	Write
	Reshare
	ViewOutput
	ViewLogs
	Execute
	Explore
)

var permissionNames = [...]string{
	"Read", "ReadAll", "ReadData", "ReadModel", "Build", "Write",
	"Reshare", "ViewOutput", "ViewLogs", "Execute", "Explore",
}

// Has reports whether p holds every permission in wanted.
func (p Permission) Has(wanted Permission) bool { return p&wanted == wanted }

// Implied returns p together with the permissions that follow from it.
func (p Permission) Implied() Permission {
	if p.Has(Write) {
		p |= Build | ReadData
	}
	if p.Has(Build) {
		p |= ReadAll | ReadModel
	}
	if p&(ReadAll|ReadData|ReadModel) != 0 {
		p |= Read
	}
	return p
}

// String lists the names of the permissions in p.
func (p Permission) String() string {
	var names []string
	for bit, name := range permissionNames {
		if p.Has(1 << bit) {
			names = append(names, name)
		}
	}
	return strings.Join(names, ", ")
}
