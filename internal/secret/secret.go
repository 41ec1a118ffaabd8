// Package secret keeps credentials out of logs, errors and JSON.
package secret

import (
	"fmt"
	"io"
)

const redacted = "[redacted]"

// Text is a credential. It prints as a placeholder in every format.
type Text string

// Reveal returns the credential itself.
func (t Text) Reveal() string { return string(t) }

// Format implements fmt.Formatter.
func (Text) Format(state fmt.State, _ rune) { _, _ = io.WriteString(state, redacted) }

// MarshalText serves encoding/json and log/slog.
func (Text) MarshalText() ([]byte, error) { return []byte(redacted), nil }
