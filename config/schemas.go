package config

import (
	"strings"

	"lakegate/internal/jsonfile"
)

// schemas returns the JSON Schema of each kind of file, by the schema's file
// name. They are derived from the forms that the loader reads, so they cannot drift.
func schemas() (map[string][]byte, error) {
	forms := map[string]any{
		gatewayFile: gatewayForm{}, principalsFile: principalsForm{}, connectionsFile: connectionsForm{},
		testsFile: testsForm{}, workspaceFile: workspaceForm{}, itemFile: itemForm{},
		rolesFile: rolesForm{}, shortcutsFile: shortcutsForm{},
	}
	encoded := map[string][]byte{}
	for file, form := range forms {
		schema, err := jsonfile.Schema("Lakegate "+file, form)
		if err != nil {
			return nil, err
		}
		encoded[strings.TrimSuffix(file, ".json")+".schema.json"] = schema
	}
	return encoded, nil
}
