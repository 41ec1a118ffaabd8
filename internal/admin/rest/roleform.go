package rest

import (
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
	if role.Get("decisionRules") == nil {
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

// storedForm returns what to save for a role that a client sent. One that comes back
// as it was shown stays as it is in the file.
func (c *call) storedForm(item *access.Item, sent, stored jsonfile.Object) jsonfile.Object {
	if sent = sent.With("eTag", nil); sent.Text("id") == idOfRole(item, sent) {
		sent = sent.With("id", nil)
	}
	var a, b any
	if stored != nil && json.Unmarshal(jsonfile.Marshal(sent), &a) == nil && json.Unmarshal(jsonfile.Marshal(c.fabricForm(stored)), &b) == nil && reflect.DeepEqual(a, b) {
		return stored
	}
	return sent
}
