package s3door

import (
	"strconv"

	"lakegate/listing"
)

// An objectForm says how one kind of listing shows an object.
type objectForm struct {
	element                string
	withOwner, withVersion bool
}

// spell returns the XML of a page's objects and then of its prefixes. Through
// encoding/xml, that would be most of a listing's cost.
func (r *listResult) spell(form objectForm) []byte {
	const usualMarkup = 220
	size := 0
	for _, entry := range r.entries {
		size += usualMarkup + len(entry.Key)
	}
	out := make([]byte, 0, size)
	for _, entry := range r.entries {
		if !entry.IsPrefix {
			out = r.appendObject(out, form, entry)
		}
	}
	for _, entry := range r.entries {
		if entry.IsPrefix {
			out = r.appendName(appendAll(out, "<CommonPrefixes><Prefix>"), entry.Key)
			out = appendAll(out, "</Prefix></CommonPrefixes>")
		}
	}
	return out
}

func (r listRequest) appendObject(out []byte, f objectForm, entry listing.Entry) []byte {
	out = appendAll(r.appendName(appendAll(out, "<", f.element, "><Key>"), entry.Key), "</Key>")
	if f.withVersion {
		out = appendAll(out, "<VersionId>", nullVersion, "</VersionId><IsLatest>true</IsLatest>")
	}
	out = appendTimestamp(appendAll(out, "<LastModified>"), entry.Modified)
	out = text(entry.ETag).appendTo(appendAll(out, "</LastModified><ETag>&quot;"))
	out = appendAll(strconv.AppendInt(appendAll(out, "&quot;</ETag><Size>"), entry.Size, 10), "</Size>")
	if f.withOwner {
		out = appendAll(out, "<Owner><ID>", lakeOwner.ID, "</ID><DisplayName>", lakeOwner.DisplayName, "</DisplayName></Owner>")
	}
	return appendAll(out, "<StorageClass>", storageClass, "</StorageClass></", f.element, ">")
}

func (r listRequest) appendName(out []byte, key string) []byte {
	if r.encoding != "" {
		return appendEncoded(out, key) // which leaves nothing for XML to escape
	}
	return text(key).appendTo(out)
}

// appendEncoded is httpbinding.EscapePath with no allocation.
func appendEncoded(out []byte, key string) []byte {
	const hex = "0123456789ABCDEF"
	for _, b := range []byte(key) {
		if 'a' <= b && b <= 'z' || '-' <= b && b <= '9' || 'A' <= b && b <= 'Z' || b == '_' || b == '~' {
			out = append(out, b)
		} else {
			out = append(out, '%', hex[b>>4], hex[b&15])
		}
	}
	return out
}

func appendAll(out []byte, markup ...string) []byte {
	for _, piece := range markup {
		out = append(out, piece...)
	}
	return out
}
