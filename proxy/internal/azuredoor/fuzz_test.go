package azuredoor

import (
	"maps"
	"strings"
	"testing"
)

func FuzzToken(f *testing.F) {
	f.Add("MTIzIDAgbmFtZQ==")
	f.Add("a/0")
	f.Add("\ue000")
	f.Fuzz(func(t *testing.T, text string) {
		if after, from, err := decodeToken(text); err == nil && after != "" && from != "" {
			t.Fatalf("both %q and %q", after, from)
		}
		if !isPosition(text) || text == "" {
			return
		}
		if after, _, err := decodeToken(encodeToken(text)); after != text || err != nil {
			t.Fatalf("it comes back as %q, %v", after, err)
		}
		if position, err := justBefore(text); position >= text || !isPosition(position) || err != nil {
			t.Fatalf("%q is not before it: %v", position, err)
		}
	})
}

func FuzzProperties(f *testing.F) {
	f.Add("Note=aGk=, other=")
	f.Fuzz(func(t *testing.T, header string) {
		properties, err := parseProperties(header)
		if err != nil {
			return
		}
		if again, err := parseProperties(formatProperties(properties)); !maps.Equal(again, properties) || err != nil {
			t.Fatalf("%q comes back as %q, %v", properties, again, err)
		}
	})
}

func FuzzBlockList(f *testing.F) {
	f.Add("<BlockList><Latest>MQ==</Latest><Committed>Mg==</Committed></BlockList>")
	f.Fuzz(func(t *testing.T, body string) {
		choices, _ := parseBlockList([]byte(body))
		for _, choice := range choices {
			if !choice.Staged && !choice.Committed {
				t.Fatalf("%+v can come from nowhere", choice)
			}
		}
	})
}

func FuzzBatch(f *testing.F) {
	f.Add("--b\r\nContent-ID: 0\r\n\r\nDELETE /sales/a HTTP/1.1\r\nx-ms-date: now\r\n\r\n--b--\r\n")
	f.Fuzz(func(t *testing.T, body string) {
		parts, err := parseBatch("multipart/mixed; boundary=b", []byte(body))
		if err == nil && (len(parts) == 0 || len(parts) > maxBatch) {
			t.Fatalf("%d parts passed", len(parts))
		}
		for _, part := range parts {
			if strings.ContainsAny(part.contentID, "\r\n") {
				t.Fatalf("the id %q could forge a reply", part.contentID)
			}
		}
	})
}
