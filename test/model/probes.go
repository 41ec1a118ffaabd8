package model

import "slices"

// Names that the generator never gives to anything that exists.
const (
	absentName = "absent"
	absentItem = "gone.Lakehouse"
)

// Probes returns, sorted, the paths worth deciding: every file and folder of
// every bucket, names that shortcuts hide, paths that roles and lists name, and
// names and items that are not there. Folders end in a slash.
func (l *Lake) Probes() []string {
	probes := slices.Clone(l.Stored)
	for _, bucket := range l.AllBuckets() {
		probes = append(probes, l.bucketProbes(bucket)...)
	}
	for _, w := range l.workspaces {
		gone := w.name + "/" + absentItem
		probes = append(probes, gone+"/", gone+"/Files/", gone+"/Files/a")
	}
	for _, it := range l.items {
		probes = append(probes, it.path+"/other/a")
		for i := range it.roles {
			r := &it.roles[i]
			for _, grant := range it.grants(r) {
				probes = append(probes, parent(grant)+"/", grant, grant+"/"+absentName)
			}
			for _, c := range r.constraints {
				table := it.path + "/" + c.table
				probes = append(probes, table+"/", table+"/"+absentName)
			}
		}
	}
	for _, s := range l.shortcuts {
		probes = append(probes, s.path)
	}
	for _, list := range l.accessLists {
		if depth(list.path) > itemDepth {
			probes = append(probes, parent(list.path)+"/", list.path, list.path+"/", list.path+"/"+absentName)
		}
	}
	for _, n := range l.nodes {
		// Beneath a file or an absent folder, the deepest folder is not the parent.
		probes = append(probes, n.Path, n.Path+"/"+absentName+"/"+absentName)
	}
	return sortedSet(probes)
}

func (l *Lake) bucketProbes(bucket string) []string {
	root := l.canonical(bucket)
	probes := []string{bucket + "/"}
	if inArea(root) || l.inFilesystem(root) {
		probes = append(probes, bucket+"/"+absentName)
	}
	for _, e := range l.descendants(root) {
		path := bucket + "/" + relative(e.path, root)
		if e.file {
			probes = append(probes, path)
		} else {
			probes = append(probes, path+"/", path+"/"+absentName)
		}
	}
	return probes
}
