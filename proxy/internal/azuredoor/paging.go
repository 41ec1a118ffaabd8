package azuredoor

import (
	"encoding/base64"
	"net/http"
	"strconv"
	"strings"
	"unicode/utf8"
)

const maxResults = 5000

// A token is the last name that the caller was shown, after a mark that base64
// lacks, so that it cannot be taken for one that Hadoop has made up.
const tokenMark = "~"

func encodeToken(position string) string {
	return tokenMark + base64.RawURLEncoding.EncodeToString([]byte(position))
}

// decodeToken returns a position. For Hadoop's own token, base64 of "CRC 0 NAME",
// it returns instead a name in the listed folder to start from.
func decodeToken(token string) (after, from string, err error) {
	if token == "" {
		return "", "", nil
	}
	if encoded, ours := strings.CutPrefix(token, tokenMark); ours {
		if position, err := base64.RawURLEncoding.DecodeString(encoded); err == nil && isPosition(string(position)) {
			return string(position), "", nil
		}
	} else if forged, err := base64.StdEncoding.DecodeString(token); err == nil {
		if fields := strings.SplitN(string(forged), " ", 3); len(fields) == 3 && fields[1] == "0" {
			return "", fields[2], nil
		}
	}
	return "", "", badParameter("the continuation token is not one that this gateway gave")
}

func isPosition(text string) bool { return utf8.ValidString(text) && !strings.ContainsRune(text, 0) }

// justBefore turns a name to start from into a position to start after.
func justBefore(name string) (string, error) {
	if !isPosition(name) {
		return "", badParameter("a name to start from must be UTF-8 with no NUL")
	}
	last, size := utf8.DecodeLastRuneInString(name)
	const firstAfterSurrogates, lastBeforeSurrogates = 0xE000, 0xD7FF
	switch stem := name[:len(name)-size]; {
	case name == "" || last == 1:
		return stem, nil
	case last == firstAfterSurrogates:
		return stem + string(rune(lastBeforeSurrogates)) + "\U0010FFFF", nil
	default:
		return stem + string(last-1) + "\U0010FFFF", nil
	}
}

func (c *call) pageSize() (int, error) {
	if c.param("maxresults") == "" {
		return maxResults, nil
	}
	size, err := strconv.Atoi(c.param("maxresults"))
	if err != nil || size < 1 {
		return 0, refusal(http.StatusBadRequest, "OutOfRangeQueryParameterValue", "maxresults must be a whole number from 1 on")
	}
	return min(size, maxResults), nil
}
