package state

import (
	"strings"
	"testing"
)

func TestANewerSchemaIsRefused(t *testing.T) {
	dir := t.TempDir() + "/with ?#% in its name"
	db, err := Open(t.Context(), dir)
	if err != nil {
		t.Fatal(err)
	}
	if _, err := db.writer.ExecContext(t.Context(), `INSERT INTO goose_db_version (version_id, is_applied) VALUES (9999, 1)`); err != nil {
		t.Fatal(err)
	}
	if err := db.Close(); err != nil {
		t.Fatal(err)
	}
	if _, err := Open(t.Context(), dir); err == nil || !strings.Contains(err.Error(), "run a newer release") {
		t.Errorf("got %v", err)
	}
}
