package harness

import (
	"net/http"
	"strconv"
	"strings"
	"testing"
)

// Count adds up a metric's series that have some labels, each given as name="value".
func (g *Gateway) Count(t testing.TB, metric string, labels ...string) (total int) {
	t.Helper()
	request, err := http.NewRequestWithContext(t.Context(), http.MethodGet, g.AdminURL+"/metrics", nil)
	Check(t, err)
	for line := range strings.Lines(g.As(t, "").Do(request).OK().Body) {
		series, text, _ := strings.Cut(strings.TrimSpace(line), " ")
		matches := series == metric || strings.HasPrefix(series, metric+"{")
		for _, label := range labels {
			matches = matches && strings.Contains(series, label)
		}
		if matches {
			value, err := strconv.ParseFloat(text, 64)
			Check(t, err)
			total += int(value)
		}
	}
	return total
}
