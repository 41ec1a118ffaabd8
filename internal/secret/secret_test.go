package secret

import (
	"encoding/json"
	"fmt"
	"log/slog"
	"strings"
	"testing"
)

func TestNeverPrinted(t *testing.T) {
	holder := struct{ Secret Text }{"hunter2"}
	var out strings.Builder
	fmt.Fprintf(&out, "%v %+v %#v %s %q", holder, holder, holder, holder.Secret, holder.Secret)
	slog.New(slog.NewTextHandler(&out, nil)).Info("", "whole", holder, "alone", holder.Secret)
	if err := json.NewEncoder(&out).Encode(holder); err != nil || strings.Contains(out.String(), "hunter2") {
		t.Errorf("got %s, %v", &out, err)
	}
}
