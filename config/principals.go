package config

import (
	"strings"

	"lakegate/internal/access"
	"lakegate/internal/jsonfile"
	"lakegate/internal/posix"
	"lakegate/workspace"
)

type principalsForm struct {
	fileForm
	Users             []accountForm        `field:"users"`
	ServicePrincipals []serviceAccountForm `field:"servicePrincipals"`
	Groups            []groupForm          `field:"groups"`
}

type principalForm struct {
	Name       jsonfile.Text  `field:"name,required" doc:"Unique among users, service principals and groups."`
	ID         jsonfile.Text  `field:"id" doc:"A GUID, such as the Entra object id. Default: derived from the name."`
	Identities []identityForm `field:"identities" doc:"What issuers call this principal in their tokens."`
}

type accountForm struct {
	principalForm
	AccessKeys []struct {
		ID     jsonfile.Text `field:"id,required" doc:"The access key id that clients send."`
		Secret secretForm    `field:"secret,required"`
	} `field:"accessKeys"`
}

type serviceAccountForm struct {
	accountForm
	Engine bool `field:"engine" doc:"Lets it get credentials to read tables on behalf of any user."`
}

type groupForm struct {
	principalForm
	Members []jsonfile.Text `field:"members" doc:"Users, service principals and other groups, by name or id."`
}

func (l *loader) loadPrincipals() {
	var form principalsForm
	state := l.decode(principalsFile, &form)
	if state == fileMissing {
		l.about(principalsFile).Warnf("not found, so nobody can sign in")
	}
	l.principals.incomplete = state == fileBroken
	l.policy.Keys = map[string]access.Key{}
	for _, account := range form.Users {
		l.addKeys(l.addPrincipal(account.principalForm, false), &account)
	}
	for _, account := range form.ServicePrincipals {
		principal := l.addPrincipal(account.principalForm, false)
		principal.IsService, principal.IsEngine = true, account.Engine
		l.addKeys(principal, &account.accountForm)
	}
	groups := make([]*workspace.Principal, len(form.Groups))
	for i, group := range form.Groups {
		groups[i] = l.addPrincipal(group.principalForm, true)
	}
	memberOf := map[*workspace.Principal][]*workspace.Principal{}
	for i, group := range form.Groups {
		for _, reference := range group.Members {
			if member := l.principal(reference); member != nil {
				memberOf[member] = append(memberOf[member], groups[i])
			}
		}
	}
	l.policy.MemberOf = memberOf
	for _, principal := range l.policy.Principals {
		principal.Identities = identities(principal, memberOf)
	}
}

func (l *loader) addPrincipal(form principalForm, isGroup bool) *workspace.Principal {
	principal := &workspace.Principal{Name: form.Name.Value, ID: idOf(form.ID, "principal", form.Name.Value), IsGroup: isGroup, HasOwnID: form.ID.IsSet()}
	if principal.Name == posix.Superuser {
		form.Name.Errorf("%s stands for the account key, and cannot be a principal's name", posix.Superuser)
	}
	if hasName(form.Name) && l.principals.add(form.Name.Pos, principal.Name, principal.ID, principal) {
		l.policy.Principals = append(l.policy.Principals, principal)
		l.linkIdentities(principal, form)
	}
	return principal
}

func (l *loader) addKeys(owner *workspace.Principal, account *accountForm) {
	for _, key := range account.AccessKeys {
		id, secret := key.ID, l.secret(key.Secret)
		switch other, taken := l.policy.Keys[id.Value]; {
		case !id.IsSet():
		case id.Value == "" || strings.ContainsAny(id.Value, "/, \t"):
			id.Errorf("an access key's id cannot be empty, or hold a slash, a comma or a space")
		case taken:
			id.Errorf("this access key id already belongs to %q", other.Owner.Name)
		default:
			l.policy.Keys[id.Value] = access.Key{Owner: owner, Secret: secret}
		}
	}
}

// identities returns a principal and its groups, nearest first. Groups may form cycles.
func identities(principal *workspace.Principal, memberOf map[*workspace.Principal][]*workspace.Principal) []*workspace.Principal {
	found, seen := []*workspace.Principal{principal}, map[*workspace.Principal]bool{principal: true}
	for i := 0; i < len(found); i++ {
		for _, group := range memberOf[found[i]] {
			if !seen[group] {
				seen[group], found = true, append(found, group)
			}
		}
	}
	return found
}

// principal resolves a reference. One that matches nobody is only a warning, so
// that removing a user takes effect before every mention of them is gone.
func (l *loader) principal(reference jsonfile.Text) *workspace.Principal {
	principal, ok := l.principals.find(reference.Value)
	if !ok && reference.IsSet() && !l.principals.incomplete {
		reference.Warnf("%q matches nobody in %s, and gets nothing%s", reference.Value, principalsFile, l.principals.suggest(reference.Value))
	}
	return principal
}
