package cli

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"
	"golang.org/x/term"

	"github.com/pushpipe/pushpipe/engine/config"
)

// detectKind is the value of --kind that detects the kind from the URL.
const detectKind = "auto"

// sourceFlags has a flag for each key of a source.
type sourceFlags struct {
	kind, url string
	typed     map[string]func() string // by key
}

// flagNames has the singular flag for each key that holds a list.
var flagNames = map[string]string{"fields": "field", "headers": "header", "subprotocols": "subprotocol"}

func newSourceFlags(c *cobra.Command, usualKind string) *sourceFlags {
	f, flags := &sourceFlags{typed: map[string]func() string{}}, c.Flags()
	flags.SortFlags = false
	kinds := append(config.Kinds(), detectKind)
	flags.StringVar(&f.kind, "kind", usualKind, strings.Join(kinds, ", "))
	choices(c, "kind", kinds...)
	flags.StringVar(&f.url, "url", "", "the backend's address")
	for _, key := range config.AllKeys() {
		name, help := cmp.Or(flagNames[key.Name], strings.ReplaceAll(key.Name, "_", "-")), flagHelp(key)
		switch {
		case key.Name == "subjects": // --subject, repeated
		case key.Name == "subject":
			values := flags.StringArray(name, nil, help+"; for mqtt, repeat for more")
			f.typed["subject"] = func() string { return subjectsIf(len(*values) == 1, *values) }
			f.typed["subjects"] = func() string { return subjectsIf(len(*values) > 1, *values) }
		case key.Form == config.Tick:
			value := flags.Bool(name, false, help)
			f.typed[key.Name] = func() string { return strconv.FormatBool(*value) }
		case key.Form == config.Lines || flagNames[key.Name] != "":
			values := flags.StringArray(name, nil, help+"; repeat for more")
			f.typed[key.Name] = func() string { return strings.Join(*values, "\n") }
		default:
			value := flags.String(name, "", help)
			f.typed[key.Name] = func() string { return *value }
			if key.Choices != nil {
				choices(c, name, key.Choices...)
			}
		}
	}
	return f
}

func subjectsIf(applies bool, values []string) string {
	if !applies {
		return ""
	}
	return strings.Join(values, "\n")
}

func flagHelp(key config.Key) string {
	help := key.Help
	kinds := slices.DeleteFunc(config.Kinds(), func(kind string) bool {
		return !slices.ContainsFunc(config.Describe(kind).Keys(), func(k config.Key) bool { return k.Name == key.Name })
	})
	if len(kinds) < len(config.Kinds()) {
		help = strings.Join(kinds, ", ") + ": " + help
	}
	if key.Choices != nil {
		return help + ": " + strings.Join(key.Choices, " or ")
	}
	if key.Example != "" {
		return help + ", as in " + key.Example
	}
	return help
}

// source returns what the flags describe. Its kind is empty if it is to be detected.
func (f *sourceFlags) source(name string) (config.Source, error) {
	s := config.Source{Name: name, Kind: f.kind, URL: f.url}
	for _, key := range config.AllKeys() {
		typed := f.typed[key.Name]()
		var err error
		// The config would resolve a relative path from its own folder.
		if key.Form == config.Path && typed != "" && !strings.HasPrefix(typed, "~") {
			typed, err = filepath.Abs(typed)
		}
		if err = errors.Join(err, key.Set(&s, typed)); err != nil {
			return s, wrongCallError{err}
		}
	}
	if s.Kind == detectKind {
		s.Kind = ""
	} else if _, err := s.Checked(); err != nil {
		return s, wrongCallError{err}
	}
	return s, errors.Join(readSecret(&s.Token), readSecret(&s.Password))
}

func readSecret(secret *string) (err error) {
	if *secret != "-" {
		return nil
	}
	var typed []byte
	if isTerminal(os.Stdin) {
		fmt.Fprint(os.Stderr, "Secret (not shown): ")
		typed, err = term.ReadPassword(int(os.Stdin.Fd()))
		fmt.Fprintln(os.Stderr)
	} else {
		typed, err = io.ReadAll(os.Stdin)
	}
	*secret = strings.TrimRight(string(typed), "\r\n")
	if err == nil && *secret == "" {
		return wrongCall("stdin gave no secret")
	}
	return err
}
