package rest

import (
	"cmp"
	"encoding/json"
	"reflect"
	"strings"

	"github.com/google/uuid"

	"lakegate/internal/access"
	"lakegate/internal/jsonfile"
)

func ruleOf(paths []string, actions ...string) jsonfile.Object {
	attribute := func(name string, values []string) jsonfile.Object {
		return fields("attributeName", name, "attributeValueIncludedIn", values)
	}
	return fields("effect", "Permit", "permission", []jsonfile.Object{attribute("Path", paths), attribute("Action", actions)})
}

// fabricForm spells out what a role of roles.json has in the short form, and leaves all else as it is.
func (c *call) fabricForm(role jsonfile.Object) jsonfile.Object {
	var read, readWrite, members []string
	_ = json.Unmarshal(role.Get("read"), &read) // each is absent, or of this type
	_ = json.Unmarshal(role.Get("readWrite"), &readWrite)
	if len(role.Objects("decisionRules")) == 0 {
		rules := []jsonfile.Object{}
		if len(read) > 0 {
			rules = append(rules, ruleOf(read, "Read"))
		}
		if len(readWrite) > 0 {
			rules = append(rules, ruleOf(readWrite, "Read", "ReadWrite"))
		}
		role = role.With("read", nil).With("readWrite", nil).With("decisionRules", rules)
	}
	if json.Unmarshal(role.Get("members"), &members) == nil {
		entra := make([]jsonfile.Object, len(members))
		for i, name := range members {
			if entra[i] = fields("objectId", name); c.findPrincipal(name) != nil {
				known := bodyOfPrincipal(c.findPrincipal(name))
				entra[i] = fields("objectId", known.ID, "objectType", known.Type)
			}
		}
		role = role.With("members", fields("microsoftEntraMembers", entra))
	}
	return role.With("eTag", nil)
}

// idOfRole is for a role that has none in its file.
func idOfRole(item *access.Item, role jsonfile.Object) string {
	return uuid.NewSHA1(uuid.MustParse(item.ID), []byte(strings.ToLower(role.Text("name")))).String()
}

// listedForm is fabricForm with an id.
func (c *call) listedForm(item *access.Item, role jsonfile.Object) jsonfile.Object {
	return c.fabricForm(role).With("id", cmp.Or(role.Text("id"), idOfRole(item, role)))
}

// storedForm returns what to save for a role that a client sent. One that comes back
// as it was shown stays as it is in the file.
func (c *call) storedForm(item *access.Item, sent, stored jsonfile.Object) jsonfile.Object {
	sent = sent.With("eTag", nil)
	if stored != nil && (sameJSON(sent, c.fabricForm(stored)) || sameJSON(sent, c.listedForm(item, stored))) {
		return stored
	}
	if sent.Text("id") == idOfRole(item, sent) {
		return sent.With("id", nil)
	}
	return sent
}

func sameJSON(x, y jsonfile.Object) bool {
	var a, b any
	return json.Unmarshal(jsonfile.Marshal(x), &a) == nil && json.Unmarshal(jsonfile.Marshal(y), &b) == nil && reflect.DeepEqual(a, b)
}
