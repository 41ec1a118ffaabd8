package rest

import (
	"net/http"
	"strings"

	"lakegate/workspace"
)

type principalBody struct {
	ID          string `json:"id"`
	DisplayName string `json:"displayName"`
	Type        string `json:"type"`
}

func bodyOfPrincipal(p *workspace.Principal) principalBody {
	body := principalBody{p.ID, p.Name, "User"}
	if p.IsGroup {
		body.Type = "Group"
	} else if p.IsService {
		body.Type = "ServicePrincipal"
	}
	return body
}

// A principalReference is a principal in a request. What Fabric puts beside the id is taken and not used.
type principalReference struct {
	ID, Type, DisplayName                              string
	UserDetails, ServicePrincipalDetails, GroupDetails any
}

// findPrincipal takes a name or an id, which may be in braces.
func (c *call) findPrincipal(reference string) *workspace.Principal {
	if principal := c.view.Principal(reference); principal != nil {
		return principal
	}
	return c.view.PrincipalByID(strings.ToLower(strings.Trim(reference, "{}")))
}

func (c *call) principal(status int, reference string) (*workspace.Principal, error) {
	if principal := c.findPrincipal(reference); principal != nil {
		return principal, nil
	}
	return nil, refusal(status, "PrincipalNotFound", "there is no user, service principal or group %q", reference)
}

func (c *call) referenced(reference principalReference) (*workspace.Principal, error) {
	principal, err := c.principal(http.StatusBadRequest, reference.ID)
	if err == nil && reference.Type != "" && !strings.EqualFold(reference.Type, bodyOfPrincipal(principal).Type) {
		err = badBody("%s is a %s, not a %s", principal.Name, bodyOfPrincipal(principal).Type, reference.Type)
	}
	return principal, err
}

// matching returns the principals whose name holds the search text.
func (c *call) matching() (found []*workspace.Principal) {
	search := strings.ToLower(c.param("search"))
	for _, principal := range c.view.Policy().Principals {
		if strings.Contains(strings.ToLower(principal.Name), search) || principal.ID == search {
			found = append(found, principal)
		}
	}
	return found
}

func listPrincipals(c *call) error {
	if !c.managesAnything() {
		return c.deny("this takes the workspace role Member somewhere")
	}
	var bodies []principalBody
	for _, principal := range c.matching() {
		bodies = append(bodies, bodyOfPrincipal(principal))
	}
	return replySorted(c, bodies, func(p principalBody) string { return p.DisplayName })
}
