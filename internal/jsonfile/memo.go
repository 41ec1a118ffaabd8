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
	// IsObject is false if the file is not a JSON object.
	IsObject bool

	data     []byte
	form     reflect.Value
	problems []Problem
}

// DecodeAfter fills the struct that target points to with what is sound in data, given the
// file's earlier Memo or nil. It starts the file's problems anew.
func DecodeAfter(earlier *Memo, name string, data []byte, target any) *Memo {
	form := reflect.ValueOf(target).Elem()
	if earlier != nil && bytes.Equal(earlier.data, data) {
		form.Set(earlier.form)
		earlier.File.Problems = append([]Problem(nil), earlier.problems...)
		return earlier
	}
	m := &Memo{File: &File{Name: name}, Sum: sha256.Sum256(data), data: data, form: reflect.New(form.Type()).Elem()}
	m.IsObject = m.File.decodeFile(data, target)
	m.form.Set(form)
	m.problems = append(m.problems, m.File.Problems...)
	return m
}
