package config

import (
	"cmp"
	"os"
	"strings"

	"lakegate/internal/jsonfile"
	"lakegate/internal/secret"
)

type secretForm = jsonfile.Either[jsonfile.Text, secretSourceForm]

type secretSourceForm struct {
	jsonfile.Pos
	Env  jsonfile.Text `field:"env" doc:"The environment variable that holds the secret."`
	File jsonfile.Text `field:"file" doc:"The file that holds the secret. A relative path starts at the lake folder."`
}

func secretGiven(form secretForm) bool { return form.First.IsSet() || form.Second.IsSet() }

func secretAt(form secretForm) jsonfile.Pos { return cmp.Or(form.First.Pos, form.Second.Pos) }

// secret fetches a secret. It returns "" if none is given, and after a fault.
func (l *loader) secret(form secretForm) secret.Text {
	source := form.Second
	value, at, origin := form.First.Value, form.First.Pos, "the secret"
	switch {
	case !secretGiven(form):
		return ""
	case !source.IsSet():
	case source.Env.IsSet() == source.File.IsSet():
		source.Errorf(`a secret takes one of "env" and "file"`)
		return ""
	case l.withoutSecrets:
		return unreadSecret
	case source.Env.IsSet():
		value, at, origin = os.Getenv(source.Env.Value), source.Env.Pos, "the environment variable "+source.Env.Value
	default:
		data, err := l.readLocal(source.File.Value, false)
		if err != nil {
			source.File.Errorf("the secret's file %s cannot be read: %v", source.File.Value, err)
			return ""
		}
		value, at, origin = strings.TrimSpace(string(jsonfile.ToUTF8(data))), source.File.Pos, "the file "+source.File.Value
	}
	if value == "" {
		at.Errorf("%s is empty or not set", origin)
	}
	return secret.Text(value)
}
