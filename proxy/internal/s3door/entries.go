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
			out = form.appendObject(out, r.name(entry.Key), entry)
		}
	}
	for _, entry := range r.entries {
		if entry.IsPrefix {
			out = r.name(entry.Key).appendTo(appendAll(out, "<CommonPrefixes><Prefix>"))
			out = appendAll(out, "</Prefix></CommonPrefixes>")
		}
	}
	return out
}

func (f objectForm) appendObject(out []byte, key text, entry listing.Entry) []byte {
	out = appendAll(key.appendTo(appendAll(out, "<", f.element, "><Key>")), "</Key>")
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

func appendAll(out []byte, markup ...string) []byte {
	for _, piece := range markup {
		out = append(out, piece...)
	}
	return out
}
