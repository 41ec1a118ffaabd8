package sas

import (
	"slices"
	"strings"
)

// A refusal is a parameter whose promise the gateway could not keep.
type refusal struct{ name, feature string }

var refusals = []refusal{
	{"ss", "an account SAS"},
	{"srt", "an account SAS"},
	{"si", "a stored access policy"},
	{"ses", "an encryption scope"},
	{"saoid", "an authorized object id"},
	{"suoid", "an unauthorized object id"},
	{"sduoid", "a delegated user"},
	{"skdutid", "a delegated user's tenant"},
	{"srh", "signed request headers"},
	{"srq", "signed query parameters"},
}

var (
	keyParameters = strings.Fields("skoid sktid skt ske sks skv")
	// signedParameters are all that the gateway takes, but for sig and sdd.
	signedParameters = slices.Concat(strings.Fields("sv sr sp st se sip spr scid rscc rscd rsce rscl rsct"), keyParameters)
)

var overriddenHeaders = map[string]string{
	"rscc": "Cache-Control",
	"rscd": "Content-Disposition",
	"rsce": "Content-Encoding",
	"rscl": "Content-Language",
	"rsct": "Content-Type",
}

// IsParameter reports whether a query parameter belongs to a SAS of any kind, refused ones included.
func IsParameter(lowerName string) bool {
	return lowerName == "sig" || lowerName == "sdd" || slices.Contains(signedParameters, lowerName) ||
		slices.ContainsFunc(refusals, func(r refusal) bool { return r.name == lowerName })
}
