// Package names knows the names of this desktop and its user, and writes a name
// so that it stays one value in its place.
package names

import (
	"cmp"
	"fmt"
	"net/url"
	"os"
	"os/user"
	"strings"
	"sync"
	"unicode"
)

// User is the login name without its domain, unless PUSHPIPE_USER gives another.
func User() string {
	if name := os.Getenv("PUSHPIPE_USER"); name != "" {
		return name
	}
	return login()
}

var login = sync.OnceValue(func() string {
	if current, err := user.Current(); err == nil {
		return withoutDomain(current.Username)
	}
	return withoutDomain(cmp.Or(os.Getenv("USER"), os.Getenv("USERNAME")))
})

// withoutDomain takes alice from CORP\alice, and from alice@corp.example.com.
func withoutDomain(name string) string {
	name, _, _ = strings.Cut(name[strings.LastIndex(name, `\`)+1:], "@")
	return name
}

// Host is the machine's name as it was at the start, so that a checkpoint and its connection agree on it.
var Host = sync.OnceValue(func() string {
	name, _ := os.Hostname() // a machine with no name has an empty one
	return name
})

// InURL escapes text so that it stays one segment or parameter.
func InURL(text string) string { return strings.ReplaceAll(url.QueryEscape(text), "+", "%20") }

// InSubject escapes text so that it is neither a separator nor a wildcard in a
// subject, or in the name of a stream, consumer, session or inbox.
func InSubject(text string) string {
	var escaped strings.Builder
	for _, r := range text {
		if r > unicode.MaxASCII || r == '_' || r == '-' || unicode.IsLetter(r) || unicode.IsDigit(r) {
			escaped.WriteRune(r)
		} else {
			fmt.Fprintf(&escaped, "%%%02X", r)
		}
	}
	return escaped.String()
}

// InPath escapes text so that it stays within one file's name.
func InPath(text string) string { return strings.NewReplacer("/", "%2F", `\`, "%5C").Replace(text) }
