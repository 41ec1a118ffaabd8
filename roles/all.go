package roles

// Roles returns all that the folder's tree was compiled from, which must not be changed.
func (f Folder) Roles() []*Role {
	if f.index == nil {
		return nil
	}
	return f.index.roles
}
