package config

import (
	"lakegate/internal/access"
	"lakegate/internal/jsonfile"
	"lakegate/internal/location"
	"lakegate/roles"
	"lakegate/workspace"
)

type connectionsForm struct {
	fileForm
	Connections []connectionForm `field:"connections"`
}

type connectionForm struct {
	jsonfile.Pos
	Name jsonfile.Text `field:"name,required"`
	ID   jsonfile.Text `field:"id" doc:"A GUID. Default: derived from the name."`
	serviceForm
	Scope jsonfile.Text   `field:"scope" doc:"What shortcuts must stay inside: BUCKET/PREFIX for s3, CONTAINER/PREFIX for azure, a subfolder for disk."`
	Users []jsonfile.Text `field:"users" doc:"Who may create shortcuts with this connection."`
	ACL   listForm        `field:"acl" doc:"An allow/deny list that narrows who may use the connection's shortcuts."`
}

// A connection is a credential for external shortcuts. Its store names no bucket yet.
type connection struct {
	store location.Store
	scope workspace.Path
	list  *roles.List
}

func (l *loader) loadConnections() {
	var form connectionsForm
	l.connections.incomplete = l.decode(connectionsFile, &form) == fileBroken
	for i := range form.Connections {
		entry := &form.Connections[i]
		conn := &connection{store: l.service(entry.Pos, &entry.serviceForm)}
		conn.store.Connection, conn.store.Cache = entry.Name.Value, l.cache(entry.Cache, "connection "+entry.Name.Value)
		if entry.Scope.IsSet() {
			conn.scope, _ = parsePath(entry.Scope)
		}
		if conn.list = l.list(&entry.ACL, "connection "+entry.Name.Value); conn.list != nil {
			conn.list.OnConnection = true
		}
		shown := &access.Connection{ID: idOf(entry.ID, "connection", entry.Name.Value), Store: conn.store, Scope: conn.scope, List: conn.list}
		for _, reference := range entry.Users {
			if user := l.principal(reference); user != nil {
				shown.Users = append(shown.Users, user)
			}
		}
		if hasName(entry.Name) && l.connections.add(entry.Name.Pos, entry.Name.Value, shown.ID, conn) {
			l.policy.Connections = append(l.policy.Connections, shown)
		}
	}
}
