package jsonfile

import (
	"bytes"
	"crypto/sha256"
	"reflect"
)

// A Memo is a decoded file, kept so that the next load need not decode the same text again.
// Its form is shared, so nobody may change what is in it.
type Memo struct {
	File *File
	// Sum is of the text.
	Sum [sha256.Size]byte
	// IsObject is what Decode reported.
	IsObject bool

	data     []byte
	form     reflect.Value
	problems []Problem
}

// DecodeAfter is Decode, given the file's earlier Memo or nil. It starts the file's problems anew.
func DecodeAfter(earlier *Memo, name string, data []byte, target any) *Memo {
	form := reflect.ValueOf(target).Elem()
	if earlier != nil && bytes.Equal(earlier.data, data) {
		form.Set(earlier.form)
		earlier.File.Problems = append([]Problem(nil), earlier.problems...)
		return earlier
	}
	m := &Memo{File: &File{Name: name}, Sum: sha256.Sum256(data), data: data, form: reflect.New(form.Type()).Elem()}
	m.IsObject = m.File.Decode(data, target)
	m.form.Set(form)
	m.problems = append(m.problems, m.File.Problems...)
	return m
}
