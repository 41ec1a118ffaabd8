package integration

import (
	"strings"
	"testing"

	. "lakegate/test/harness"
)

func TestARangeComesWithItsDigest(t *testing.T) {
	onEveryBackend(t, func(t *testing.T, backend Backend) {
		b, blob := startSales(t, backend).As(t, "writer").Blob(), files+"blob"
		md5, crc := Pairs{"x-ms-range-get-content-md5": "true"}, Pairs{"x-ms-range-get-content-crc64": "true"}
		b.Put(blob, digits+strings.Repeat("x", 4<<20)).Want(201)

		// These are the check values that both algorithms publish.
		nine := Pairs{"x-ms-range": "bytes=1-9"}
		b.Call("GET", blob, "", nine, md5).WantBody("123456789").WantHeaders(Pairs{"Content-MD5": "JfnnlDI7RTiF9RgfG2JNCw=="})
		b.Call("GET", blob, "", nine, crc).WantBody("123456789").WantHeaders(Pairs{"x-ms-content-crc64": "iJh5CoYUi64="})
		b.Call("GET", blob, "", nine).WantHeaders(Pairs{"Content-MD5": "", "x-ms-content-crc64": ""})
		b.Call("GET", blob, "", md5, Pairs{"x-ms-range": "bytes=10-"}).Want(206)

		b.Call("GET", blob, "", md5, Pairs{"x-ms-range": "bytes=9-"}).Want(400, "InvalidHeaderValue")
		b.Call("GET", blob, "", md5).Want(400, "InvalidHeaderValue")
		b.Call("GET", blob, "", nine, md5, crc).Want(400, "InvalidHeaderValue")
	})
}
