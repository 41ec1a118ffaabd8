package jsonfile

import (
	"strings"

	"github.com/agnivade/levenshtein"
)

// Nearest returns the name that is the fewest edits from a misspelt one.
func Nearest(misspelt string, names []string) (nearest string) {
	const longEnough = 128
	misspelt = strings.ToLower(misspelt[:min(len(misspelt), longEnough)])
	least := 0
	for i, name := range names {
		if edits := levenshtein.ComputeDistance(misspelt, strings.ToLower(name)); i == 0 || edits < least {
			nearest, least = name, edits
		}
	}
	return nearest
}
